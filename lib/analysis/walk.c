#include "analysis/walk.h"

#include "analysis/algebra.h"
#include "core/params.h"

#include <string.h>

stf_status stf_read_work_limit(const stf_analysis_params *params, double *limit) {
    stf_analysis_params options;
    STF_TRY(STF_READ_PARAMS(stf_analysis_params, &options, params));
    *limit = options.work_limit != 0 ? (double)options.work_limit : 5e9;
    return STF_OK;
}

static double copies_of(const stf_space *space) {
    return space->quarter_turn ? 4 : 2;
}

double stf_count_differences(const stf_space *space) {
    double total = space->all_steps ? 0 : INFINITY;
    for (size_t c = 0; c < space->cluster_count; c++) {
        const stf_cluster *cluster = &space->clusters[c];
        double count = cluster->count <= STF_MOST_ENUMERATED_UNITS ? 1 : INFINITY;
        for (size_t i = 0; i < cluster->count; i++)
            count *= (double)stf_steps_of(space, cluster->units[i])->count;
        total += (count - 1) / copies_of(space);
    }
    return total;
}

typedef struct enumeration {
    stf_space *space;
    const stf_cluster *cluster;
    stf_visit *visit;
    void *context;
    size_t lead; /* the first unit with a step */
} enumeration;

/* Of a step and its negative, one is positive. */
static bool is_positive(stf_dcomplex step) {
    return fabs(creal(step)) > 2e-7 ? creal(step) > 0 : cimag(step) > 0;
}

/* The first symbol that differs does so in one half of the plane, or in one quarter. */
static bool may_take(const enumeration *e, size_t level, size_t choice, stf_dcomplex step) {
    if (level == e->lead)
        return choice != 0 && is_positive(step);
    return !(e->space->quarter_turn && level == e->lead + 1) || choice == 0 || is_positive(step);
}

static bool descend(const enumeration *e, size_t level, const stf_dcomplex *sum) {
    stf_space *space = e->space;
    if (level == e->cluster->count)
        return e->visit(e->context, e->cluster, sum, copies_of(space));
    const size_t unit = e->cluster->units[level];
    const stf_steps *list = stf_steps_of(space, unit);
    stf_dcomplex *next = space->sums + (level + 1) * space->outputs;
    for (uint32_t choice = 0; choice < list->count; choice++) {
        if (!may_take(e, level, choice, list->steps[choice].value))
            continue;
        space->choice[level] = choice;
        if (choice != 0)
            stf_space_add(space, unit, list->steps[choice].value, sum, next);
        if (!descend(e, level + 1, choice != 0 ? next : sum))
            return false;
    }
    return true;
}

/* The last units lead first, so that a walk that is cut short has seen the sparse differences. */
bool stf_enumerate(stf_space *space, const stf_cluster *cluster, stf_visit *visit, void *context) {
    enumeration e = {space, cluster, visit, context, cluster->count};
    memset(space->choice, 0, cluster->count * sizeof *space->choice);
    memset(space->sums, 0, space->outputs * sizeof *space->sums);
    while (e.lead > 0) {
        e.lead -= space->quarter_turn ? 2 : 1;
        if (!descend(&e, e.lead, space->sums))
            return false;
    }
    return true;
}

/* About what a step adds to a union bound at diversity 2. */
static double importance(const stf_step *step) {
    return step->share / (stf_norm(step->value) * stf_norm(step->value));
}

/* Draws a step other than 0, and divides `copies` by its probability. */
static uint32_t draw_step(stf_space *space, const stf_steps *list, double total, double *copies) {
    double left = stf_space_draw(space) * total;
    uint32_t choice = 1;
    while (choice + 1 < list->count && (left -= importance(&list->steps[choice])) >= 0)
        choice++;
    *copies *= total / importance(&list->steps[choice]);
    return choice;
}

void stf_sample(stf_space *space, const stf_cluster *cluster, size_t weight, size_t count,
                stf_visit *visit, void *context) {
    double totals[2] = {0}, subsets = 1;
    for (size_t axis = 0; axis < space->axes; axis++)
        for (size_t i = 1; i < space->steps[axis].count; i++)
            totals[axis] += importance(&space->steps[axis].steps[i]);
    for (size_t k = 0; k < weight; k++)
        subsets *= (double)(cluster->count - k) / (double)(k + 1);
    const double start = stf_space_draw(space);
    for (size_t sample = 0; sample < count; sample++) {
        double copies = subsets / (double)count;
        memset(space->choice, 0, cluster->count * sizeof *space->choice);
        /* The first unit goes evenly round the cluster, and the others fall at random. */
        size_t i = (size_t)(((double)sample + start) / (double)count * (double)cluster->count);
        for (size_t k = 0; k < weight; k++) {
            while (space->choice[i] != 0)
                i = stf_space_draw_below(space, cluster->count);
            const size_t axis = cluster->units[i] % space->axes;
            space->choice[i] = draw_step(space, &space->steps[axis], totals[axis], &copies);
        }
        if (!visit(context, cluster, stf_space_codeword(space, cluster), copies))
            return;
    }
}

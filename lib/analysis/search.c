/* Finding the difference with the least score: among all, or by descents from likely starts. */
#include "analysis/walk.h"

#include "analysis/algebra.h"
#include "core/sizes.h"

#include <string.h>

enum {
    NEAR_STEPS = 9 /* 0 and the shortest: a descent tries no others */
};

/* Of the budget. A search cannot finish, and finds little after its first moments. */
static const double search_share = 0.1;

typedef struct search {
    stf_space *space;
    stf_objective *objective;
    const stf_cluster *cluster;
    double until; /* the work at which to stop */
} search;

static bool has_time(const search *s) {
    return s->objective->spent < s->until;
}

static double score_of(const search *s, const stf_dcomplex *codeword) {
    s->objective->spent += 2 * (double)s->space->outputs + 20;
    return s->objective->score(s->objective, s->cluster, codeword);
}

static bool visit(void *context, const stf_cluster *cluster, const stf_dcomplex *codeword,
                  double copies) {
    (void)cluster;
    (void)copies;
    score_of(context, codeword);
    return has_time(context);
}

static size_t weight_of(const search *s) {
    size_t weight = 0;
    for (size_t i = 0; i < s->cluster->count; i++)
        weight += s->space->choice[i] != 0;
    return weight;
}

/* Builds and scores the difference at hand. */
static double start(const search *s) {
    const size_t weight = weight_of(s);
    s->objective->spent += (double)(2 * weight * s->space->outputs + 4 * s->cluster->count);
    return weight > 0 ? score_of(s, stf_space_codeword(s->space, s->cluster)) : INFINITY;
}

/* Gives one unit its best step, and says whether that was a new one. */
static bool improve_unit(const search *s, size_t i, size_t *weight, double *score) {
    stf_space *space = s->space;
    const size_t unit = s->cluster->units[i];
    const stf_steps *list = stf_steps_of(space, unit);
    stf_dcomplex *trial = space->sums + space->outputs;
    const uint32_t before = space->choice[i];
    const size_t others = *weight - (before != 0);
    uint32_t best = before;
    for (uint32_t choice = others == 0; choice < stf_min(list->count, NEAR_STEPS); choice++) {
        if (choice == before || !has_time(s))
            continue;
        space->choice[i] = choice;
        stf_space_add(space, unit, list->steps[choice].value - list->steps[best].value, space->sums,
                      trial);
        const double found = score_of(s, trial);
        if (found < *score - 1e-6) {
            *score = found;
            best = choice;
            memcpy(space->sums, trial, space->outputs * sizeof *trial);
        }
    }
    space->choice[i] = best;
    *weight = others + (best != 0);
    return best != before;
}

static void descend(const search *s) {
    const size_t count = s->cluster->count;
    double score = start(s);
    size_t weight = weight_of(s), i = stf_space_draw_below(s->space, count);
    for (size_t settled = 0; weight > 0 && settled < count && has_time(s); i = (i + 1) % count)
        settled = improve_unit(s, i, &weight, &score) ? 1 : settled + 1;
}

/* The steps that push one output hardest. On a unitary code, that empties the others. */
static void aim_at(const search *s, size_t output) {
    stf_space *space = s->space;
    double strongest = 0;
    for (size_t column = 0; column < space->map->columns; column++)
        strongest = fmax(strongest, stf_norm(stf_matrix_response(space->map, output, column)));
    for (size_t i = 0; i < s->cluster->count; i++) {
        const size_t unit = s->cluster->units[i];
        const stf_steps *list = stf_steps_of(space, unit);
        const double *row = stf_at(space->map, 2 * output, 2 * (unit / space->axes));
        const double scale = sqrt(stf_norm(list->steps[1].value) / (strongest + 1e-300));
        const stf_dcomplex wanted = scale * stf_from_parts(row[0], row[1]);
        space->choice[i] = 0;
        for (uint32_t choice = 1; choice < stf_min(list->count, NEAR_STEPS); choice++)
            if (stf_norm(list->steps[choice].value - wanted) <
                stf_norm(list->steps[space->choice[i]].value - wanted))
                space->choice[i] = choice;
    }
}

static void scatter(const search *s) {
    stf_space *space = s->space;
    const double density = stf_space_draw(space);
    for (size_t i = 0; i < s->cluster->count; i++) {
        const size_t near = stf_min(stf_steps_of(space, s->cluster->units[i])->count, NEAR_STEPS);
        const double short_first = pow(stf_space_draw(space), 2);
        space->choice[i] =
            stf_space_draw(space) < density ? 1 + (uint32_t)(short_first * (double)(near - 1)) : 0;
    }
}

/* Each kind of start gets a part of the time that is left, and its first try in any case. */
static void search_cluster(search s) {
    const double end = s.until;
    s.until = s.objective->spent + (end - s.objective->spent) / 3;
    for (size_t i = 0; i < s.cluster->count && (i == 0 || has_time(&s)); i++) {
        memset(s.space->choice, 0, s.cluster->count * sizeof *s.space->choice);
        s.space->choice[i] = 1;
        start(&s);
    }
    s.until = s.objective->spent + (end - s.objective->spent) / 2;
    for (size_t output = 0; output < s.space->outputs && has_time(&s); output++) {
        aim_at(&s, output);
        start(&s);
    }
    for (s.until = end; has_time(&s); descend(&s))
        scatter(&s);
}

double stf_minimise_cost(const stf_space *space, const stf_objective *objective) {
    return stf_count_differences(space) * (objective->cost + 2 * (double)space->outputs + 20);
}

bool stf_minimise(stf_space *space, stf_objective *objective, double budget) {
    search s = {space, objective, NULL, objective->spent + budget};
    bool complete = stf_minimise_cost(space, objective) <= budget;
    for (size_t c = 0; complete && c < space->cluster_count; c++) {
        s.cluster = &space->clusters[c];
        complete = stf_enumerate(space, s.cluster, visit, &s);
    }
    const double end = objective->spent + search_share * budget;
    for (size_t c = 0; !complete && c < space->cluster_count && (c == 0 || objective->spent < end);
         c++) {
        s.cluster = &space->clusters[c];
        s.until = objective->spent + (end - objective->spent) / (double)(space->cluster_count - c);
        search_cluster(s);
    }
    return complete;
}

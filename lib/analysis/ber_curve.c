#include "analysis/laws.h"
#include "analysis/study.h"
#include "core/sizes.h"

#include <complex.h>
#include <math.h>

enum {
    PAIRWISE_POINTS = 24,
    MOST_BYTES = 32 << 20,
    MOST_EXACT_POINTS = 1 << 20, /* of one alphabet's quadrature */
    SAMPLED_SHAPES = 16,
    LEAST_SAMPLES = 32, /* of each weight, in each cluster and shape */
    EVALUATIONS = 16,   /* that the work limit allows for */
};

struct stf_ber_curve {
    stf_object object;
    stf_curve_kind kind;
    stf_quadrature rules[2]; /* of each alphabet, or the pairwise one */
    stf_laws laws;
};

typedef struct builder {
    stf_ber_curve *curve;
    stf_study study;
    double share; /* of the shape at hand, over a group's bits */
} builder;

const char *stf_curve_kind_name(stf_curve_kind kind) {
    static const char *const names[] = {"exact", "union-bound", "estimate"};
    return (size_t)kind < STF_COUNT(names) ? names[kind] : NULL;
}

/* The most laws of `points` points each that the limits on work and memory allow. */
static double affordable_laws(const stf_study *study, size_t points) {
    const size_t cells = study->shapes.cells;
    const double cost = stf_laws_add_cost(study->model, cells) +
                        EVALUATIONS * (double)points * stf_laws_point_cost(study->model, cells);
    const size_t bytes = sizeof(stf_law) + 2 * cells * sizeof(double);
    return fmin(study->work_limit / cost, MOST_BYTES / (double)bytes);
}

static stf_curve_kind best_kind(const stf_study *study) {
    const stf_space *space = &study->space;
    const double shapes = study->shapes.complete ? (double)study->shapes.count : INFINITY;
    const size_t points = stf_quadrature_alphabet_size(&space->constellation->alphabets[0]);
    if (space->orthogonal && points <= MOST_EXACT_POINTS &&
        shapes * (double)space->units <= affordable_laws(study, points))
        return STF_CURVE_EXACT;
    if (shapes * stf_count_differences(space) <= affordable_laws(study, PAIRWISE_POINTS))
        return STF_CURVE_UNION_BOUND;
    return STF_CURVE_ESTIMATE;
}

static void add_unit(builder *self, size_t unit) {
    stf_space *space = &self->study.space;
    const size_t axis = unit % space->axes;
    const stf_cluster none = {0};
    stf_space_add(space, unit, axis == 0 ? 1 : I, stf_space_codeword(space, &none), space->sums);
    stf_covariance_set(&self->study.covariance, space->sums);
    stf_laws_add(&self->curve->laws, &self->study.covariance, self->share,
                 &self->curve->rules[axis]);
}

static bool add_difference(void *context, const stf_cluster *cluster, const stf_dcomplex *codeword,
                           double copies) {
    builder *self = context;
    stf_covariance_set(&self->study.covariance, codeword);
    stf_laws_add(&self->curve->laws, &self->study.covariance,
                 self->share * copies * stf_space_bits(&self->study.space, cluster),
                 self->curve->rules);
    return true;
}

static void add_cluster(builder *self, const stf_cluster *cluster, size_t samples) {
    stf_space *space = &self->study.space;
    if (self->curve->kind == STF_CURVE_EXACT)
        add_unit(self, cluster->units[0]);
    else if (self->curve->kind == STF_CURVE_UNION_BOUND)
        stf_enumerate(space, cluster, add_difference, self);
    for (size_t weight = 1; weight <= cluster->count && samples > 0; weight++)
        stf_sample(space, cluster, weight, samples, add_difference, self);
}

/* Chooses the number of samples for each weight. */
static stf_status plan_sample(stf_study *study, stf_pool *scratch, size_t *samples) {
    if (study->shapes.count > SAMPLED_SHAPES)
        STF_TRY(stf_shapes_of_frame(&study->shapes, scratch, study->frame, study->model,
                                    SAMPLED_SHAPES));
    const double laws = affordable_laws(study, PAIRWISE_POINTS) / 2;
    *samples = (size_t)(laws / (double)(study->shapes.count * study->space.units));
    if (*samples < LEAST_SAMPLES)
        return STF_FAIL(
            STF_ERROR_LIMIT,
            "a union bound over %zu bits that are decided together, on %zu cells, is "
            "beyond the work limit of %g even as an estimate; simulate this code instead",
            stf_space_joint_bits(&study->space), study->shapes.cells, study->work_limit);
    return STF_OK;
}

static stf_status build(builder *self, stf_pool *scratch) {
    stf_ber_curve *curve = self->curve;
    stf_pool *pool = &curve->object.pool;
    stf_study *study = &self->study;
    const stf_space *space = &study->space;
    size_t samples = 0, laws = space->units; /* in each shape */
    curve->kind = best_kind(study);
    if (curve->kind == STF_CURVE_ESTIMATE) {
        STF_TRY(plan_sample(study, scratch, &samples));
        laws *= samples;
    } else if (curve->kind == STF_CURVE_UNION_BOUND) {
        laws = (size_t)stf_count_differences(space);
    }
    STF_TRY(stf_laws_init(&curve->laws, pool, study->model, study->shapes.cells,
                          laws * study->shapes.count));
    if (curve->kind != STF_CURVE_EXACT)
        STF_TRY(stf_quadrature_pairwise(curve->rules, pool, PAIRWISE_POINTS));
    for (size_t axis = 0; axis < space->axes && curve->kind == STF_CURVE_EXACT; axis++)
        STF_TRY(stf_quadrature_alphabet(&curve->rules[axis], pool,
                                        &space->constellation->alphabets[axis]));

    const double bits = (double)(study->frame->code->symbols * space->constellation->bits);
    for (size_t shape = 0; shape < study->shapes.count; shape++) {
        stf_study_place(study, shape);
        self->share = study->shapes.shares[shape] / bits;
        for (size_t c = 0; c < space->cluster_count; c++)
            add_cluster(self, &space->clusters[c], samples);
    }
    return STF_OK;
}

stf_status stf_ber_curve_create(stf_ber_curve **curve, const stf_frame *frame,
                                const stf_constellation *constellation,
                                const stf_channel_model *model, const stf_analysis_params *params) {
    STF_BEGIN_CREATE(curve);
    STF_REQUIRE(model);
    STF_TRY(stf_check_gaussian(model));
    builder self = {.curve = stf_object_create(sizeof *self.curve)};
    if (self.curve == NULL)
        return STF_ERROR_MEMORY;
    stf_pool scratch = {0};
    stf_status status = stf_study_init(&self.study, &scratch, frame, constellation, model, params);
    if (status == STF_OK)
        status = build(&self, &scratch);
    stf_pool_free(&scratch);
    return stf_object_finish(self.curve, status, curve);
}

void stf_ber_curve_destroy(stf_ber_curve *curve) {
    stf_object_release(curve);
}

stf_curve_kind stf_ber_curve_kind(const stf_ber_curve *curve) {
    return curve ? curve->kind : STF_CURVE_EXACT;
}

static double error_of(const void *curve, double snr_db) {
    const stf_laws *laws = &((const stf_ber_curve *)curve)->laws;
    return stf_laws_error(laws, 0, laws->count, snr_db);
}

stf_status stf_ber_curve_at(const stf_ber_curve *curve, double snr_db, double *ber) {
    STF_REQUIRE(curve);
    STF_REQUIRE(ber);
    STF_TRY(stf_check_snr(snr_db));
    *ber = fmin(error_of(curve, snr_db), 1);
    return STF_OK;
}

stf_status stf_ber_curve_snr(const stf_ber_curve *curve, double ber, double *snr_db) {
    STF_REQUIRE(curve);
    STF_REQUIRE(snr_db);
    STF_TRY(stf_check_target("ber", ber));
    *snr_db = stf_solve_snr(error_of, curve, ber);
    if (*snr_db == STF_MAX_SNR_DB)
        return STF_FAIL(STF_ERROR_UNSUPPORTED,
                        "ber is %g, but the curve stays above it up to %g dB", ber, STF_MAX_SNR_DB);
    return STF_OK;
}

/* The rank and determinant criteria. A Cholesky factor rules out nearly every difference, and only
 * those that might be the worst get their eigenvalues. */
#include "analysis/algebra.h"
#include "analysis/study.h"
#include "core/params.h"

#include <lapacke.h>
#include <string.h>

/* Both are relative to the energy that fades. */
static const double least_eigenvalue = 1e-12, ridge = 1e-13;

typedef struct hunt {
    stf_objective objective;
    stf_study study;
    size_t shape;
    bool failed; /* an eigenvalue routine did */

    /* The worst difference so far. */
    size_t rank, worst_shape;
    double log_product; /* of its eigenvalues that are not zero */
    stf_dcomplex *difference;

    stf_dcomplex *factor, *work;
    double *eigenvalues, *real_work;
} hunt;

static double cholesky_cost(const stf_channel_model *model, size_t size) {
    const double n = (double)size, tx = (double)model->tx;
    return n * n * n / 6 + n * n * tx / 2 + n * (model->tx_array.correlated ? tx * tx : tx) + 20;
}

static void record(hunt *self, const stf_cluster *cluster, size_t rank, double log_product) {
    if (rank > self->rank || (rank == self->rank && log_product >= self->log_product - 1e-9))
        return;
    const stf_space *space = &self->study.space;
    self->rank = rank;
    self->log_product = log_product;
    self->worst_shape = self->shape;
    memset(self->difference, 0, self->study.frame->code->symbols * sizeof *self->difference);
    for (size_t i = 0; i < cluster->count; i++) {
        const size_t unit = cluster->units[i];
        self->difference[unit / space->axes] +=
            stf_steps_of(space, unit)->steps[space->choice[i]].value;
    }
}

static void examine(hunt *self, const stf_cluster *cluster, double scale) {
    stf_covariance *covariance = &self->study.covariance;
    const int size = (int)covariance->size;
    self->objective.spent += 1000 + size * size * (100 + (double)size);
    /* Column-major LAPACK sees our lower triangle as the upper one of the conjugate. */
    self->failed |=
        LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'N', 'U', size, covariance->matrix, size,
                           self->eigenvalues, self->work, 2 * size, self->real_work) != 0;
    size_t rank = 0;
    double log_product = 0;
    for (int i = size - 1; i >= 0 && self->eigenvalues[i] > least_eigenvalue * scale; i--, rank++)
        log_product += log(self->eigenvalues[i]);
    record(self, cluster, rank, log_product);
}

/* With r the worst rank so far, the score is ln det(K + εI)/ε^(size − r). At rank r that is the
 * product of the eigenvalues. At a lower rank, it is below that of r − 1 equal ones and a zero. */
static double score(stf_objective *objective, const stf_cluster *cluster,
                    const stf_dcomplex *codeword) {
    hunt *self = (hunt *)objective;
    stf_covariance *covariance = &self->study.covariance;
    stf_covariance_set(covariance, codeword);
    const size_t size = covariance->size;
    const double scale = covariance->energy * covariance->fading_power;
    objective->spent += cholesky_cost(covariance->model, size);
    if (scale == 0 || self->rank == 0) {
        record(self, cluster, 0, 0);
        return 0;
    }
    double trace = ridge * scale;
    for (size_t i = 0; i < size; i++)
        trace += creal(covariance->matrix[i * size + i]);
    const double rank = (double)self->rank, zeros = (double)size - rank;
    const double log_ridge = log(ridge * scale);
    const double found =
        stf_log_determinant(covariance->matrix, size, ridge * scale, self->factor) -
        zeros * log_ridge;
    const double margin = 0.15 + 0.01 * fabs(zeros);
    if (zeros < 0 || found < self->log_product + margin ||
        found < (rank > 1 ? (rank - 1) * log(trace / (rank - 1)) : 0) + log_ridge + 3 + margin)
        examine(self, cluster, scale);
    return found;
}

static stf_status prepare(hunt *self, stf_pool *pool) {
    const stf_code *code = self->study.frame->code;
    self->objective = (stf_objective){score, cholesky_cost(self->study.model, code->cells), 0};
    self->rank = code->cells + 1;
    STF_ALLOCATE(pool, self->difference, code->symbols);
    STF_ALLOCATE(pool, self->factor, code->cells * code->cells);
    STF_ALLOCATE(pool, self->work, 2 * code->cells);
    STF_ALLOCATE(pool, self->eigenvalues, code->cells);
    STF_ALLOCATE(pool, self->real_work, 3 * code->cells);
    return STF_OK;
}

/* The tail's shapes come last and are the likeliest to be weak, so they go first. */
static bool try_shapes(hunt *self) {
    stf_study *study = &self->study;
    const double count = (double)study->shapes.count, limit = study->work_limit;
    const double each = stf_minimise_cost(&study->space, &self->objective);
    bool complete = study->shapes.complete;
    for (self->shape = study->shapes.count; self->shape-- > 0;) {
        const double left = limit - self->objective.spent;
        if (left <= 0 && self->objective.spent > 0)
            return false;
        stf_study_place(study, self->shape);
        const double others = (double)self->shape * each;
        complete &=
            stf_minimise(&study->space, &self->objective,
                         each * count <= limit ? fmax(left - others, left / count) : limit / count);
    }
    return complete;
}

/* The eigenvalues of R_rx ⊗ K are the products of each one's. */
static stf_diversity summarise(const hunt *self, bool complete) {
    const stf_channel_model *model = self->study.model;
    double antennas = 0, log_product = 0;
    for (size_t j = 0; j < model->rx; j++) {
        if (model->rx_array.eigenvalues[j] > 0) {
            antennas++;
            log_product += log(model->rx_array.eigenvalues[j]);
        }
    }
    const double rank = (double)self->rank;
    return (stf_diversity){
        .order = (size_t)(rank * antennas),
        .coding_gain = rank > 0 ? exp(self->log_product / rank + log_product / antennas) : 0,
        .exact = complete || self->rank == 0,
        .group = self->study.shapes.groups[self->worst_shape],
        .joint_bits = stf_space_joint_bits(&self->study.space)};
}

static stf_status run(hunt *self, stf_pool *pool, stf_diversity *diversity,
                      stf_dcomplex *difference) {
    stf_diversity result = {0};
    STF_TRY(STF_WRITE_PARAMS(stf_diversity, &result, diversity)); /* refuses a bad size at once */
    STF_TRY(prepare(self, pool));
    if (self->study.covariance.fading_power == 0) /* then any one difference gives the answer */
        self->study.work_limit = 1;
    result = summarise(self, try_shapes(self));
    if (self->failed)
        return STF_FAIL(STF_ERROR_NUMERIC, "a difference's eigenvalues did not converge");
    if (difference != NULL)
        memcpy(difference, self->difference, self->study.frame->code->symbols * sizeof *difference);
    return STF_WRITE_PARAMS(stf_diversity, &result, diversity);
}

stf_status stf_analyze_diversity(const stf_frame *frame, const stf_constellation *constellation,
                                 const stf_channel_model *model, const stf_analysis_params *params,
                                 stf_diversity *diversity, stf_dcomplex *difference) {
    STF_REQUIRE(diversity);
    stf_pool pool = {0};
    hunt self = {0};
    stf_status status = stf_study_init(&self.study, &pool, frame, constellation, model, params);
    if (status == STF_OK)
        status = run(&self, &pool, diversity, difference);
    stf_pool_free(&pool);
    return status;
}

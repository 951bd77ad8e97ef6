#include "analysis/covariance.h"

#include "analysis/algebra.h"
#include "core/sizes.h"

stf_status stf_covariance_init(stf_covariance *covariance, stf_pool *pool,
                               const stf_channel_model *model, size_t cells) {
    *covariance = (stf_covariance){
        .model = model, .cells = cells, .fading_power = stf_model_fading_power(model)};
    STF_ALLOCATE(pool, covariance->by_lag, model->subcarriers);
    STF_ALLOCATE(pool, covariance->correlation, cells * cells);
    STF_ALLOCATE(pool, covariance->matrix, cells * cells);
    STF_ALLOCATE(pool, covariance->mean, cells);
    STF_ALLOCATE(pool, covariance->support, cells);
    STF_ALLOCATE(pool, covariance->work, cells * stf_max(model->tx, 2));
    if (stf_model_fixed_paths(model) > 0)
        STF_ALLOCATE(pool, covariance->fixed, cells);
    return STF_OK;
}

/* A box has few distinct lags, and the Bessel function is slow. */
static double time_correlation(stf_covariance *self, size_t a, size_t b) {
    if (a == b || self->model->fading == STF_FADING_STATIC)
        return 1;
    const size_t lag = stf_max(a, b) - stf_min(a, b), slot = lag % STF_COUNT(self->recent);
    if (self->recent[slot].lag != lag || self->model->fading != STF_FADING_JAKES) {
        self->recent[slot].lag = lag;
        self->recent[slot].value = stf_model_time_correlation(self->model, a, b);
    }
    return self->recent[slot].value;
}

static stf_dcomplex correlation_of(stf_covariance *self, stf_place a, stf_place b) {
    const size_t lag = stf_max(a.subcarrier, b.subcarrier) - stf_min(a.subcarrier, b.subcarrier);
    if (self->by_lag[lag] == 0 && self->fading_power > 0)
        self->by_lag[lag] = stf_model_frequency_correlation(self->model, (double)lag);
    const stf_dcomplex along =
        a.subcarrier >= b.subcarrier ? self->by_lag[lag] : conj(self->by_lag[lag]);
    return along * time_correlation(self, a.time, b.time);
}

void stf_covariance_place(stf_covariance *covariance, const stf_place *places) {
    const stf_channel_model *model = covariance->model;
    for (size_t i = 0; i < covariance->cells; i++) {
        for (size_t k = 0; k <= i; k++)
            covariance->correlation[i * covariance->cells + k] =
                correlation_of(covariance, places[i], places[k]);
        if (covariance->fixed != NULL)
            covariance->fixed[i] =
                stf_model_mean(model, stf_model_offset(model, places[i].subcarrier));
    }
}

/* A row of Δ R_tx. */
static const stf_dcomplex *correlate_row(stf_covariance *self, const stf_dcomplex *row) {
    const size_t tx = self->model->tx;
    const stf_array *array = &self->model->tx_array;
    if (!array->correlated)
        return row;
    for (size_t t = 0; t < tx; t++)
        self->work[t] = stf_inner(row, array->correlation + t * tx, tx);
    return self->work;
}

void stf_covariance_set(stf_covariance *covariance, const stf_dcomplex *codeword) {
    const size_t tx = covariance->model->tx, cells = covariance->cells;
    size_t *support = covariance->support, size = 0;
    covariance->energy = stf_energy(codeword, cells * tx);
    for (size_t c = 0; c < cells; c++)
        if (stf_energy(codeword + c * tx, tx) > 1e-24 * covariance->energy)
            support[size++] = c;
    covariance->size = size;
    for (size_t i = 0; i < size; i++) {
        const stf_dcomplex *row = correlate_row(covariance, codeword + support[i] * tx);
        const stf_dcomplex *correlation = covariance->correlation + support[i] * cells;
        for (size_t k = 0; k <= i; k++)
            covariance->matrix[i * size + k] = stf_product(
                stf_inner(row, codeword + support[k] * tx, tx), correlation[support[k]]);
        covariance->mean[i] = 0;
        for (size_t t = 0; t < tx && covariance->fixed != NULL; t++)
            covariance->mean[i] += codeword[support[i] * tx + t] * covariance->fixed[support[i]];
    }
}

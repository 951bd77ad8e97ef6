/* What one receive antenna sees of a codeword difference Δ: v[c] = Σ_t Δ[c][t] H_t(c), a Gaussian
 * vector with covariance K = (Δ R_tx Δᴴ) ∘ R_cells. */
#ifndef STF_ANALYSIS_COVARIANCE_H
#define STF_ANALYSIS_COVARIANCE_H

#include "analysis/shapes.h"

typedef struct stf_covariance {
    const stf_channel_model *model;
    size_t cells;
    double fading_power;
    stf_dcomplex *by_lag; /* [subcarriers]: frequency correlations, 0 until they are needed */
    struct {
        size_t lag;
        double value;
    } recent[61]; /* time correlations */

    /* Of the shape. */
    stf_dcomplex *correlation; /* [cells][cells], the lower triangle */
    stf_dcomplex *fixed;       /* [cells]: the mean response; NULL if the fading is Rayleigh */

    /* Of the difference, over the cells where it is not zero. */
    size_t size;
    double energy;        /* ‖Δ‖² */
    stf_dcomplex *matrix; /* [size][size], the lower triangle of K */
    stf_dcomplex *mean;   /* [size] */

    size_t *support;
    stf_dcomplex *work; /* [cells][max(tx, 2)] */
} stf_covariance;

stf_status stf_covariance_init(stf_covariance *covariance, stf_pool *pool,
                               const stf_channel_model *model, size_t cells);

/* Takes the shape `places[cells]`. */
void stf_covariance_place(stf_covariance *covariance, const stf_place *places);

/* Takes the difference `codeword[cells][tx]`. */
void stf_covariance_set(stf_covariance *covariance, const stf_dcomplex *codeword);

#endif

/* Error probabilities, from the *law* of the squared distance D = Σ_r ‖v_r‖² at the receiver.
 *
 * Each is an integral of E exp(−s D) = exp(−s mᴴ(I + sK)⁻¹m)/det(I + sK), for the mean m and the
 * covariance K of v. In a basis where K is tridiagonal and m lies along the first axis, that is a
 * continued fraction. So one reduction serves every SNR, and Rician paths cost nothing more. */
#ifndef STF_ANALYSIS_LAWS_H
#define STF_ANALYSIS_LAWS_H

#include "analysis/covariance.h"
#include "constellation/constellation.h"

/* The integral as a sum: Σ weights[i] E exp(−scales[i] × SNR × D). */
typedef struct stf_quadrature {
    size_t count;
    double *scales, *weights;
} stf_quadrature;

/* The pairwise error probability E Q(√(SNR D/2)), on `count` points. */
stf_status stf_quadrature_pairwise(stf_quadrature *rule, stf_pool *pool, size_t count);

/* The mean wrong bits of one alphabet that is decided alone, where D is for a step of length 1. */
stf_status stf_quadrature_alphabet(stf_quadrature *rule, stf_pool *pool,
                                   const stf_alphabet *alphabet);

/* The most points that the rule above can have. */
size_t stf_quadrature_alphabet_size(const stf_alphabet *alphabet);

/* Receive antennas that fade independently, after a rotation, with the same power. */
typedef struct stf_mode {
    double power;
    size_t count;
    double fixed_share; /* of the fixed part, which is 1 on each antenna before the rotation */
} stf_mode;

typedef struct stf_law {
    double weight;
    const stf_quadrature *rule;
    size_t size;
    double mean_energy; /* ‖m‖² */
} stf_law;

/* A weighted sum of error probabilities. */
typedef struct stf_laws {
    size_t mode_count;
    stf_mode *modes;
    size_t count, capacity, cells;
    stf_law *laws;
    double *entries; /* [capacity][cells][2]: the diagonal, and the squared entry below it */
} stf_laws;

stf_status stf_laws_init(stf_laws *laws, stf_pool *pool, const stf_channel_model *model,
                         size_t cells, size_t capacity);

/* Adds the law of a covariance's difference, if there is room, and overwrites its matrix. */
void stf_laws_add(stf_laws *laws, stf_covariance *covariance, double weight,
                  const stf_quadrature *rule);

/* The work of that, and of one point of a quadrature. */
double stf_laws_add_cost(const stf_channel_model *model, size_t cells);
double stf_laws_point_cost(const stf_channel_model *model, size_t cells);

/* The sum over `count` laws from number `first` on. */
double stf_laws_error(const stf_laws *laws, size_t first, size_t count, double snr_db);

/* The SNR at which a falling error rate meets `target`; STF_MAX_SNR_DB if it never does. */
double stf_solve_snr(double (*error)(const void *context, double snr_db), const void *context,
                     double target);

/* Above this, rounding errors in K would pass for diversity. */
#define STF_MAX_SNR_DB 150.

stf_status stf_check_snr(double snr_db);
stf_status stf_check_target(const char *name, double ber);

/* Checks that the gains are Gaussian, which all of this assumes. */
stf_status stf_check_gaussian(const stf_channel_model *model);

#endif

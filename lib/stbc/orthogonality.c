/* A block code is orthogonal if X_i h and X_j h are orthogonal over the reals, for any two of its
 * dispersion matrices and any channel h. Their inner product is a quadratic form in h, so it is
 * zero everywhere if it is zero at channels picked without regard to the code. */
#include "stbc/stbc.h"

#include <complex.h>
#include <math.h>

enum {
    TRIALS = 4
};

static stf_status try_channel(stf_pool *scratch, const stf_stbc *stbc, int trial, bool *answer) {
    const size_t inputs = stbc->map.columns;
    stf_matrix received, transposed, gram;
    STF_TRY(stf_matrix_zeros(scratch, 2 * stbc->rows, inputs, &received));
    for (size_t antenna = 0; antenna < stbc->tx; antenna++) {
        const double angle = 100 * sqrt(2.5 + trial + TRIALS * (double)antenna);
        const stf_dcomplex h = (1 + sin(M_PI * angle) / 2) * cexp(I * angle);
        for (size_t row = 0; row < stbc->rows; row++) {
            for (size_t i = 0; i < inputs; i++) {
                const stf_dcomplex y =
                    h * stf_matrix_response(&stbc->map, row * stbc->tx + antenna, i);
                *stf_at(&received, 2 * row, i) += creal(y);
                *stf_at(&received, 2 * row + 1, i) += cimag(y);
            }
        }
    }
    STF_TRY(stf_matrix_transpose(scratch, &received, &transposed));
    STF_TRY(stf_matrix_product(scratch, &transposed, &received, &gram));
    const double tolerance = 1e-6 * stf_matrix_energy(&received) / (double)inputs;
    for (size_t i = 0; i < inputs; i++)
        for (size_t j = 0; j < i; j++)
            *answer &= fabs(*stf_at(&gram, i, j)) <= tolerance;
    return STF_OK;
}

stf_status stf_stbc_is_orthogonal(const stf_stbc *stbc, bool *answer) {
    stf_status status = STF_OK;
    *answer = true;
    for (int trial = 0; trial < TRIALS && *answer && status == STF_OK; trial++) {
        stf_pool scratch = {0};
        status = try_channel(&scratch, stbc, trial, answer);
        stf_pool_free(&scratch);
    }
    return status;
}

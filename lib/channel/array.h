/* The antennas at one end of a channel, and how their gains correlate. */
#ifndef STF_CHANNEL_ARRAY_H
#define STF_CHANNEL_ARRAY_H

#include "core/pool.h"

#include <stdbool.h>

/* The matrices are [count][count]. */
typedef struct stf_array {
    bool correlated;           /* false if the correlation is the identity */
    stf_dcomplex *correlation; /* entry i, k is the mean of g_i g_k* */
    stf_complex *root;         /* its Hermitian square root */
    double *eigenvalues;       /* [count], ascending; 0 where they are rounding error */
    stf_dcomplex *modes;       /* row i is the eigenvector of eigenvalue i */
} stf_array;

/* From ρ, or from `matrix` if that is not NULL. Messages call the end `name`: "tx" or "rx". */
stf_status stf_array_init(stf_array *array, stf_pool *pool, const char *name, size_t count,
                          double rho, const stf_dcomplex *matrix);

#endif

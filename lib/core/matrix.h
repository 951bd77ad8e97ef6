/* Dense real matrices in double precision, for the algebra done once, when a handle is created. */
#ifndef STF_CORE_MATRIX_H
#define STF_CORE_MATRIX_H

#include "core/pool.h"

#include <stdbool.h>

/* Row-major. Its memory belongs to a pool. */
typedef struct stf_matrix {
    size_t rows, columns;
    double *entries;
} stf_matrix;

static inline double *stf_at(const stf_matrix *matrix, size_t row, size_t column) {
    return &matrix->entries[row * matrix->columns + column];
}

/* Each of these allocates its result from `pool`. */
stf_status stf_matrix_zeros(stf_pool *pool, size_t rows, size_t columns, stf_matrix *result);
stf_status stf_matrix_copy(stf_pool *pool, const stf_matrix *a, stf_matrix *result);
stf_status stf_matrix_transpose(stf_pool *pool, const stf_matrix *a, stf_matrix *result);
stf_status stf_matrix_product(stf_pool *pool, const stf_matrix *a, const stf_matrix *b,
                              stf_matrix *result);
/* Of a matrix whose columns are independent. */
stf_status stf_matrix_pseudo_inverse(stf_pool *pool, const stf_matrix *a, stf_matrix *result);

/* Whether the columns are independent, by a margin that floats can resolve. */
stf_status stf_matrix_has_full_rank(const stf_matrix *a, bool *answer);

/* Whether AᵀA is a multiple of the identity: the columns are orthogonal and equally long. */
stf_status stf_matrix_is_isometry(const stf_matrix *a, bool *answer);

/* The sum of the squared entries. */
double stf_matrix_energy(const stf_matrix *a);

void stf_matrix_scale(stf_matrix *a, double factor);

#endif

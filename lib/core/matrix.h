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

/* Scales a non-zero matrix, whatever the size of its entries, to this sum of squares. */
void stf_matrix_normalise(stf_matrix *a, double energy);

/* Whether the columns are independent, by a margin that floats can resolve. */
stf_status stf_matrix_has_full_rank(const stf_matrix *a, bool *answer);

/* Whether AᵀA is a multiple of the identity: the columns are orthogonal and equally long. */
stf_status stf_matrix_is_isometry(const stf_matrix *a, bool *answer);

/* The sum of the squared entries. */
double stf_matrix_energy(const stf_matrix *a);

void stf_matrix_scale(stf_matrix *a, double factor);

/* A map between complex vectors has two rows for each output and two columns for each input, the
 * real part first. These count in complex outputs and inputs. */

/* Makes `output` take Re(input) × of_real + Im(input) × of_imaginary. */
void stf_matrix_set_parts(stf_matrix *a, size_t output, size_t input, stf_dcomplex of_real,
                          stf_dcomplex of_imaginary);
/* Makes `output` take input × factor. */
void stf_matrix_set_complex(stf_matrix *a, size_t output, size_t input, stf_dcomplex factor);
/* What one real column sends to `output`. */
stf_dcomplex stf_matrix_response(const stf_matrix *a, size_t output, size_t column);
/* Gives `output` the rows of another map's output, fed from `first_input` on. */
void stf_matrix_set_output(stf_matrix *a, size_t output, size_t first_input,
                           const stf_matrix *source, size_t source_output);

#endif

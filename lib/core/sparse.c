#include "core/sparse.h"

#include <math.h>

stf_status stf_sparse_from_matrix(stf_pool *pool, const stf_matrix *a, stf_sparse *result) {
    const size_t entries = a->rows * a->columns;
    double largest = 0;
    for (size_t i = 0; i < entries; i++)
        largest = fmax(largest, fabs(a->entries[i]));
    const double negligible = 1e-9 * largest;
    size_t count = 0;
    for (size_t i = 0; i < entries; i++)
        count += fabs(a->entries[i]) > negligible;

    result->rows = a->rows;
    STF_ALLOCATE(pool, result->start, a->rows + 1);
    STF_ALLOCATE(pool, result->terms, count);
    uint32_t next = 0;
    for (size_t row = 0; row < a->rows; row++) {
        for (uint32_t column = 0; column < a->columns; column++)
            if (fabs(*stf_at(a, row, column)) > negligible)
                result->terms[next++] = (stf_term){column, (float)*stf_at(a, row, column)};
        result->start[row + 1] = next;
    }
    return STF_OK;
}

#include "core/sparse.h"

#include "core/sizes.h"

#include <math.h>
#include <string.h>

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

/* The same for a row and its negative. */
static size_t hash_row(const stf_term *terms, size_t count) {
    uint64_t hash = 0;
    for (size_t t = 0; t < count; t++) {
        uint32_t bits;
        const float weight = terms[0].weight < 0 ? -terms[t].weight : terms[t].weight;
        memcpy(&bits, &weight, sizeof bits);
        hash = (hash + ((uint64_t)terms[t].column << 32 | bits)) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32;
    }
    return (size_t)hash;
}

/* 1 or −1 if the rows are equal with that factor, else 0. */
static float row_factor(const stf_term *terms, const stf_term *others, size_t count) {
    const float sign = terms[0].weight == others[0].weight ? 1 : -1;
    for (size_t t = 0; t < count; t++)
        if (terms[t].column != others[t].column || terms[t].weight != sign * others[t].weight)
            return 0;
    return sign;
}

stf_status stf_sparse_share_rows(stf_pool *scratch, stf_sparse *a, size_t inputs) {
    const size_t slots = stf_power_of_two(8 * a->rows);
    uint32_t *table; /* by hash: a row + 1. A collision only loses a chance to share. */
    STF_ALLOCATE(scratch, table, slots);
    for (uint32_t row = 0, from = 0; row < a->rows; row++) {
        const uint32_t to = a->start[row];
        uint32_t count = a->start[row + 1] - from;
        stf_term *terms = memmove(a->terms + to, a->terms + from, count * sizeof *terms);
        from += count;
        if (count > 1) {
            uint32_t *slot = &table[hash_row(terms, count) & (slots - 1)];
            const bool alike = *slot != 0 && a->start[*slot] - a->start[*slot - 1] == count;
            const float factor =
                alike ? row_factor(terms, a->terms + a->start[*slot - 1], count) : 0;
            if (factor == 0) {
                *slot = row + 1;
            } else {
                terms[0] = (stf_term){(uint32_t)inputs + *slot - 1, factor};
                count = 1;
            }
        }
        a->start[row + 1] = to + count;
    }
    return STF_OK;
}

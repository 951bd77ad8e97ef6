/* The uniform linear dispersion code of T rows and M columns. With D the diagonal of roots of
 * unity, Π the cyclic down-shift and E the rectangular identity, matrix k·M + l is D^k E Π^l for
 * T ≤ M, and Π^k E D^l for T > M. */
#include "stbc/stbc.h"

#include <complex.h>
#include <math.h>

static stf_dcomplex root_of_unity(size_t power, size_t order) {
    return cexp(2 * M_PI * I * (double)(power % order) / (double)order);
}

stf_status stf_stbc_fill_uniform(stf_stbc *self, size_t symbols, size_t rows, size_t columns) {
    STF_TRY(stf_stbc_shape(self, symbols, rows, columns));
    for (size_t q = 0; q < symbols; q++) {
        const size_t k = q / columns, l = q % columns;
        if (rows <= columns)
            for (size_t t = 0; t < rows; t++)
                stf_stbc_put(self, t, (t + columns - l) % columns, root_of_unity(k * t, rows), q,
                             false);
        else
            for (size_t m = 0; m < columns; m++)
                stf_stbc_put(self, (m + k) % rows, m, root_of_unity(l * m, columns), q, false);
    }
    return STF_OK;
}

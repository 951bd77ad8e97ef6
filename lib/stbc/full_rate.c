/* Codes that send two symbols a row from two antennas, with full diversity. */
#include "stbc/stbc.h"

#include <complex.h>
#include <math.h>

stf_status stf_stbc_fill_golden(stf_stbc *self, size_t tx) {
    STF_TRY(stf_stbc_shape(self, 4, 2, tx));
    const double t[2] = {(1 + sqrt(5)) / 2, (1 - sqrt(5)) / 2};
    for (size_t row = 0; row < 2; row++) {
        const stf_dcomplex alpha = 1 + I * t[1 - row];
        const stf_dcomplex off_diagonal = row == 0 ? alpha : I * alpha;
        stf_stbc_put(self, row, row, alpha, 0, false);
        stf_stbc_put(self, row, row, alpha * t[row], 1, false);
        stf_stbc_put(self, row, 1 - row, off_diagonal, 2, false);
        stf_stbc_put(self, row, 1 - row, off_diagonal * t[row], 3, false);
    }
    return STF_OK;
}

/* The sum of two Alamouti blocks, of which the first stays orthogonal. */
stf_status stf_stbc_fill_sezginer(stf_stbc *self, size_t tx) {
    STF_TRY(stf_stbc_shape(self, 4, 2, tx));
    const stf_dcomplex a = sqrt(0.5), b = (1 - sqrt(7) + I * (1 + sqrt(7))) / (4 * sqrt(2));
    const stf_dcomplex weight[2][2] = {{a, a}, {b, -I * b}}; /* [block][row] */
    for (size_t block = 0; block < 2; block++) {
        stf_stbc_put(self, 0, 0, weight[block][0], 2 * block, false);
        stf_stbc_put(self, 0, 1, weight[block][0], 2 * block + 1, false);
        stf_stbc_put(self, 1, 0, -weight[block][1], 2 * block + 1, true);
        stf_stbc_put(self, 1, 1, weight[block][1], 2 * block, true);
    }
    return STF_OK;
}

/* A frame as the modules below it see it. */
#ifndef STF_FRAME_FRAME_H
#define STF_FRAME_FRAME_H

#include <stfcode/frame.h>

#include "code/code.h"
#include "core/sparse.h"

struct stf_frame {
    stf_object object;
    const stf_code *code;
    size_t subcarriers, duration;
    size_t data_subcarriers;
    stf_carrier *carriers; /* [subcarriers] */

    /* Where cell c of group g lies, at [c·padded_groups + g]. Groups that are neighbours in
     * frequency are neighbours here, so that kernels load a lane per group. Copies of the last
     * group pad each row to a multiple of STF_MAX_LANES. */
    size_t groups, padded_groups;
    uint32_t *cell_time;       /* the OFDM symbol */
    uint32_t *cell_subcarrier; /* the index in a grid */

    /* Pilot k of OFDM symbol t is sent by antenna (k + t) mod tx. */
    size_t pilots;               /* in each OFDM symbol */
    uint32_t *pilot_subcarriers; /* [pilots], ascending */
    stf_complex *pilot_values;   /* [duration][pilots], of unit magnitude */

    stf_sparse stages[STF_MAX_STAGES]; /* the code's, as the encoder applies them */
    const struct stf_frame_kernels *kernels;
};

#endif

/* A frame as the modules below it see it. */
#ifndef STF_FRAME_FRAME_H
#define STF_FRAME_FRAME_H

#include <stfcode/frame.h>

#include "code/code.h"
#include "core/cpu.h"
#include "core/sparse.h"

struct stf_frame {
    stf_object object;
    const stf_code *code;
    size_t subcarriers, duration;
    size_t data_subcarriers;
    stf_carrier *carriers; /* [subcarriers] */

    /* Where cell c of group g lies, at [c·padded_groups + g]. Groups that are neighbours in
     * frequency are neighbours here, so that kernels load a lane per group. The last few
     * groups repeat to pad each row to a multiple of STF_MAX_LANES. */
    size_t groups, padded_groups;
    uint32_t *lane_group;      /* [padded_groups]: the group at each place of a row */
    uint32_t *cell_time;       /* the OFDM symbol */
    uint32_t *cell_subcarrier; /* the index in a grid */
    uint8_t *cell_run;         /* the places from here on that are adjacent, up to 255 */

    /* Pilot k of OFDM symbol t is sent by antenna (k + t) mod tx. */
    size_t pilots;               /* in each OFDM symbol */
    uint32_t *pilot_subcarriers; /* [pilots], ascending */
    stf_complex *pilot_values;   /* [duration][pilots], of unit magnitude */

    stf_sparse stages[STF_MAX_STAGES]; /* the code's, as the encoder applies them */
    const struct stf_frame_kernels *kernels;
};

typedef struct stf_frame_kernels {
    /* Writes the cells that boxes cover, and says whether all symbols were finite. */
    bool (*encode)(const stf_frame *frame, const stf_complex *symbols, stf_complex *tx_grid);
} stf_frame_kernels;

STF_DECLARE_KERNELS(stf_frame_kernels);

/* The steps of creating a frame that concern its subcarriers: their roles, and once the duration
 * is known, the pilots' values. */
stf_status stf_frame_map_carriers(stf_frame *self, const stf_frame_params *params);
stf_status stf_frame_draw_pilots(stf_frame *self);

#endif

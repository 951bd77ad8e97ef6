/* Linear MMSE in each cell of a batch, with no regard for the code. */
#ifndef STF_DECODER_CELLS_H
#define STF_DECODER_CELLS_H

#include "decoder/batch.h"

typedef struct stf_cells {
    stf_batch batch;
    vcomplex *work;   /* [tx] */
    vfloat *inverses; /* [cell][tx²]: C = (HᴴH + ridge)⁻¹, laid out as forms.h says */
    vfloat *steps;    /* [cell][tx][part]: C Hᴴ (y − H mean) */
    vfloat ridge;     /* as used: no less than the arithmetic needs */
    /* The means over all cells and antennas of the diagonals of C HᴴH and of C. */
    vfloat gain, spread;
} stf_cells;

#define stf_cells_plan STF_KERNEL(stf_cells_plan)
stf_status stf_cells_plan(stf_cells *self, stf_decoder *decoder);

/* Solves the loaded batch. `means[cell][tx][part]` may be NULL, for zeros. */
#define stf_cells_solve STF_KERNEL(stf_cells_solve)
void stf_cells_solve(stf_cells *self, vfloat ridge, const vfloat *means);

#endif

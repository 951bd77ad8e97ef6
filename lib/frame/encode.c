#include "frame/frame.h"

#include <string.h>

static void write_pilots(const stf_frame *frame, stf_complex *tx_grid) {
    const size_t tx = frame->code->tx;
    for (size_t t = 0; t < frame->duration; t++)
        for (size_t k = 0; k < frame->pilots; k++)
            tx_grid[(t * tx + (k + t) % tx) * frame->subcarriers + frame->pilot_subcarriers[k]] =
                frame->pilot_values[t * frame->pilots + k];
}

stf_status stf_frame_encode(const stf_frame *frame, const stf_complex *symbols,
                            stf_complex *tx_grid) {
    STF_REQUIRE(frame);
    STF_REQUIRE(symbols);
    STF_REQUIRE(tx_grid);
    if (stf_frame_used_cells(frame) < stf_frame_cells(frame)) {
        memset(tx_grid, 0, stf_frame_grid_length(frame) * sizeof *tx_grid);
        write_pilots(frame, tx_grid);
    }
    if (frame->kernels->encode(frame, symbols, tx_grid))
        return STF_OK;
    return stf_check_samples("symbols", symbols, stf_frame_symbols(frame));
}

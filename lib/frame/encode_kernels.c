#include "core/bounds.h"
#include "frame/lanes.h"

static bool encode(const stf_frame *frame, const stf_complex *symbols, stf_complex *tx_grid) {
    const stf_code *code = frame->code;
    const stf_sparse last = frame->stages[code->stage_count - 1];
    const size_t subcarriers = frame->subcarriers;
    /* On the stack, as threads share a frame. */
    vfloat parts[2 * STF_MAX_GROUP_SYMBOLS], mixed[2 * STF_MAX_GROUP_SYMBOLS];
    const vfloat *input = code->stage_count == 1 ? parts : mixed;
    vint finite = vsplat_int(-1);

    for (size_t first = 0; first < frame->groups; first += STF_LANES) {
        const vplace group = {{vgroups(frame, first) * (uint32_t)code->symbols}};
        for (size_t q = 0; q < code->symbols; q++) {
            const vcomplex symbol = vgather_samples(symbols + q, group.offset.lane);
            finite &= vis_finite(symbol.re) & vis_finite(symbol.im);
            parts[2 * q] = symbol.re;
            parts[2 * q + 1] = symbol.im;
        }
        if (code->stage_count > 1)
            vsparse_apply(frame->stages, parts, mixed);
        for (size_t cell = 0, row = 0; cell < code->cells; cell++) {
            const vplace place = vlocate(frame, first, cell, code->tx);
            for (size_t antenna = 0; antenna < code->tx; antenna++, row += 2)
                vdeposit(
                    tx_grid + antenna * subcarriers, &place,
                    (vcomplex){vsparse_row(&last, row, input), vsparse_row(&last, row + 1, input)});
        }
    }
    return vall(finite);
}

const stf_frame_kernels STF_KERNEL(stf_frame_kernels) = {encode};

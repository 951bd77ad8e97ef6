/* Moving cells between grids and vectors, with one group in each lane. For kernels only. */
#ifndef STF_FRAME_LANES_H
#define STF_FRAME_LANES_H

#include "core/vector_complex.h"
#include "frame/frame.h"

/* Where each lane's sample lies in an array. */
typedef struct vplace {
    union {
        vuint all;
        uint32_t lane[STF_LANES];
    } offset;
    bool adjacent;
} vplace;

STF_INLINE vplace vplace_at(vuint offset) {
    return (vplace){{offset}, vall(offset - (vuint)vlane_numbers() == offset[0])};
}

/* One cell of the groups from `first` on, in the first of a grid's `planes` (antennas, or pairs
 * of them). The other planes follow at multiples of frame->subcarriers. */
STF_INLINE vplace vlocate(const stf_frame *frame, size_t first, size_t cell, size_t planes) {
    const size_t index = cell * frame->padded_groups + first;
    return vplace_at((vuint)vload(frame->cell_time + index) *
                         (uint32_t)(planes * frame->subcarriers) +
                     (vuint)vload(frame->cell_subcarrier + index));
}

/* The group in each lane. Lanes past the frame's end repeat its last group. */
STF_INLINE vuint vgroups(const stf_frame *frame, size_t first) {
    const vint group = vlane_numbers() + (int32_t)first;
    const vint last = vsplat_int((int32_t)frame->groups - 1);
    return (vuint)vselect_int(group < last, group, last);
}

STF_INLINE vcomplex vfetch(const stf_complex *plane, const vplace *place) {
    return place->adjacent ? vload_samples(plane + place->offset.lane[0])
                           : vgather_samples(plane, place->offset.lane);
}

STF_INLINE void vdeposit(stf_complex *plane, const vplace *place, vcomplex value) {
    if (place->adjacent)
        vstore_samples(plane + place->offset.lane[0], value);
    else
        vscatter_samples(plane, place->offset.lane, value);
}

#endif

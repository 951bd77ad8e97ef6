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
    bool adjacent; /* within each half of the lanes */
} vplace;

/* One cell of the groups from `first` on, in the first of a grid's `planes` (antennas, or pairs
 * of them). The other planes follow at multiples of frame->subcarriers. */
STF_INLINE vuint voffsets(const stf_frame *frame, size_t first, size_t cell, size_t planes) {
    const size_t index = cell * frame->padded_groups + first;
    return (vuint)vload(frame->cell_time + index) * (uint32_t)(planes * frame->subcarriers) +
           (vuint)vload(frame->cell_subcarrier + index);
}

STF_INLINE bool vadjacent(const stf_frame *frame, size_t first, size_t cell) {
    const uint8_t *run = frame->cell_run + cell * frame->padded_groups + first;
    return run[0] >= STF_LANES / 2 && run[STF_LANES / 2] >= STF_LANES / 2;
}

STF_INLINE vplace vlocate(const stf_frame *frame, size_t first, size_t cell, size_t planes) {
    return (vplace){{voffsets(frame, first, cell, planes)}, vadjacent(frame, first, cell)};
}

/* The group in each lane. Lanes past the frame's end repeat earlier ones. */
STF_INLINE vuint vgroups(const stf_frame *frame, size_t first) {
    return (vuint)vload(frame->lane_group + first);
}

STF_INLINE vcomplex vfetch(const stf_complex *plane, const vplace *place) {
    const uint32_t *offset = place->offset.lane;
    return place->adjacent
               ? vdeinterleave(vload(plane + offset[0]), vload(plane + offset[STF_LANES / 2]))
               : vgather_samples(plane, offset);
}

#endif

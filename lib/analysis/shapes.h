/* Groups whose cells lie alike see the same statistics. Each such *shape* is analysed once. */
#ifndef STF_ANALYSIS_SHAPES_H
#define STF_ANALYSIS_SHAPES_H

#include "channel/model.h"
#include "frame/frame.h"
#include "interleaver/interleaver.h"

typedef struct stf_shapes {
    const stf_channel_model *model;
    bool absolute; /* whether a shift in frequency changes a shape: fixed paths interfere */
    size_t cells, count, capacity;
    stf_place *places; /* [capacity][cells], with the subcarriers of a grid */
    uint64_t *keys;    /* [capacity] */
    uint32_t *slots;   /* a hash table of 1 + a shape's number */
    size_t slot_mask;

    /* Of a frame's shapes. */
    bool complete;  /* false if there were too many, and these are of a sample of the groups */
    size_t *groups; /* one that has the shape */
    double *shares; /* the share of groups that have it */
} stf_shapes;

stf_status stf_shapes_init(stf_shapes *shapes, stf_pool *pool, const stf_channel_model *model,
                           size_t cells, size_t capacity);

/* Where to write the places of a group, [cells], before stf_shapes_add(). */
static inline stf_place *stf_shapes_next(const stf_shapes *shapes) {
    return shapes->places + shapes->count * shapes->cells;
}

/* The number of that group's shape; `capacity` if it is new and there is no room. */
size_t stf_shapes_add(stf_shapes *shapes);

/* Checks that a frame and a model go together. */
stf_status stf_check_model_fits(const stf_frame *frame, const stf_channel_model *model);

/* Checks that too, and that the box is small enough to analyse. */
stf_status stf_check_analysable(const stf_frame *frame, const stf_channel_model *model);

/* Writes where a frame's group lies, `places[cells]`. */
void stf_place_group(const stf_frame *frame, size_t group, stf_place *places);

/* Gathers a frame's shapes, up to `most`. */
stf_status stf_shapes_of_frame(stf_shapes *shapes, stf_pool *pool, const stf_frame *frame,
                               const stf_channel_model *model, size_t most);

/* For each cell, the first that has the same response in every shape: `(*twin)[cells]`. */
stf_status stf_shapes_twins(const stf_shapes *shapes, stf_pool *pool, size_t **twin);

/* Number `index` of a sequence that spreads evenly over 0 to count − 1, in step with no period. */
size_t stf_spread_evenly(size_t index, size_t count);

#endif

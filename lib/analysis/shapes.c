#include "analysis/shapes.h"

#include "core/sizes.h"

#include <string.h>

enum {
    MAX_ANALYSED_CELLS = 512,
    MOST_CORRELATIONS = 1 << 24, /* shapes × cells², which bounds the work of setting them up */
};

stf_status stf_shapes_init(stf_shapes *shapes, stf_pool *pool, const stf_channel_model *model,
                           size_t cells, size_t capacity) {
    *shapes = (stf_shapes){.model = model,
                           .absolute = stf_model_fixed_paths(model) > 1,
                           .cells = cells,
                           .capacity = capacity,
                           .slot_mask = stf_power_of_two(2 * capacity) - 1,
                           .complete = true};
    STF_ALLOCATE(pool, shapes->places, (capacity + 1) * cells);
    STF_ALLOCATE(pool, shapes->keys, capacity);
    STF_ALLOCATE(pool, shapes->slots, shapes->slot_mask + 1);
    return STF_OK;
}

/* The time between two cells, as far as the fading tells it. */
static int64_t time_between(const stf_channel_model *model, stf_place from, stf_place to) {
    if (model->fading == STF_FADING_STATIC)
        return 0;
    const size_t unit = model->fading == STF_FADING_BLOCK ? model->block_length : 1;
    return (int64_t)(to.time / unit) - (int64_t)(from.time / unit);
}

static uint64_t mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * 0x9e3779b97f4a7c15;
    return hash ^ hash >> 29;
}

/* A 64-bit hash stands for the shape. Fading is the same when time runs backwards. */
static uint64_t key_of(const stf_shapes *self, const stf_place *places) {
    uint64_t hash = mix(1, self->absolute ? places[0].subcarrier : 0);
    int64_t direction = 0;
    for (size_t c = 1; c < self->cells; c++) {
        const int64_t time = time_between(self->model, places[0], places[c]);
        if (direction == 0)
            direction = (time > 0) - (time < 0);
        hash = mix(mix(hash, places[c].subcarrier - places[0].subcarrier),
                   (uint64_t)(time * direction));
    }
    return hash;
}

size_t stf_shapes_add(stf_shapes *shapes) {
    const uint64_t key = key_of(shapes, stf_shapes_next(shapes));
    size_t slot = (size_t)key & shapes->slot_mask;
    for (; shapes->slots[slot] != 0; slot = (slot + 1) & shapes->slot_mask)
        if (shapes->keys[shapes->slots[slot] - 1] == key)
            return shapes->slots[slot] - 1;
    if (shapes->count == shapes->capacity)
        return shapes->capacity;
    shapes->keys[shapes->count] = key;
    shapes->slots[slot] = (uint32_t)shapes->count + 1;
    return shapes->count++;
}

stf_status stf_check_model_fits(const stf_frame *frame, const stf_channel_model *model) {
    STF_REQUIRE(frame);
    STF_REQUIRE(model);
    if (model->tx != frame->code->tx || model->subcarriers != frame->subcarriers)
        return STF_FAIL(STF_ERROR_UNSUPPORTED,
                        "the channel model has tx %zu and %zu subcarriers; it needs the code's tx "
                        "%zu and the frame's %zu",
                        model->tx, model->subcarriers, frame->code->tx, frame->subcarriers);
    return STF_OK;
}

stf_status stf_check_analysable(const stf_frame *frame, const stf_channel_model *model) {
    STF_TRY(stf_check_model_fits(frame, model));
    return stf_check_count("the number of cells in a box to analyse", frame->code->cells,
                           MAX_ANALYSED_CELLS);
}

void stf_place_group(const stf_frame *frame, size_t group, stf_place *places) {
    for (size_t c = 0, i = group; c < frame->code->cells; c++, i += frame->padded_groups)
        places[c] = (stf_place){frame->cell_time[i], frame->cell_subcarrier[i]};
}

size_t stf_spread_evenly(size_t index, size_t count) {
    const double golden_section = 0.6180339887498949;
    return (size_t)(fmod(0.5 + (double)index * golden_section, 1) * (double)count);
}

/* Of all groups, or of a sample of `count`. Says whether they fit. */
static bool gather(stf_shapes *self, const stf_frame *frame, size_t count) {
    self->count = 0;
    memset(self->slots, 0, (self->slot_mask + 1) * sizeof *self->slots);
    memset(self->shares, 0, self->capacity * sizeof *self->shares);
    for (size_t i = 0; i < count; i++) {
        const size_t group = count == frame->groups ? i : stf_spread_evenly(i, frame->groups);
        stf_place_group(frame, group, stf_shapes_next(self));
        const size_t shape = stf_shapes_add(self);
        if (shape == self->capacity)
            return false;
        if (self->shares[shape] == 0)
            self->groups[shape] = group;
        self->shares[shape] += 1 / (double)count;
    }
    return true;
}

stf_status stf_shapes_of_frame(stf_shapes *shapes, stf_pool *pool, const stf_frame *frame,
                               const stf_channel_model *model, size_t most) {
    const size_t cells = frame->code->cells;
    most = stf_min(stf_min(most, frame->groups), MOST_CORRELATIONS / (cells * cells));
    STF_TRY(stf_shapes_init(shapes, pool, model, cells, most));
    STF_ALLOCATE(pool, shapes->groups, most);
    STF_ALLOCATE(pool, shapes->shares, most);
    shapes->complete = gather(shapes, frame, frame->groups);
    if (!shapes->complete)
        gather(shapes, frame, most);
    return STF_OK;
}

/* With a single delay, subcarriers differ only by a phase that all antennas share. */
static bool is_flat(const stf_channel_model *model) {
    for (size_t l = 0; l < model->profile->count; l++)
        if (model->delays[l] != model->delays[0])
            return false;
    return true;
}

static bool are_twins(const stf_shapes *self, bool flat, bool fades, size_t a, size_t b) {
    for (size_t shape = 0; shape < self->count; shape++) {
        const stf_place *places = self->places + shape * self->cells;
        if ((!flat && places[a].subcarrier != places[b].subcarrier) ||
            (fades && time_between(self->model, places[a], places[b]) != 0))
            return false;
    }
    return true;
}

stf_status stf_shapes_twins(const stf_shapes *shapes, stf_pool *pool, size_t **twin) {
    const bool flat = is_flat(shapes->model), fades = stf_model_fading_power(shapes->model) > 0;
    STF_ALLOCATE(pool, *twin, shapes->cells);
    for (size_t c = 0; c < shapes->cells; c++)
        while ((*twin)[c] < c && !are_twins(shapes, flat, fades, (*twin)[c], c))
            (*twin)[c]++;
    return STF_OK;
}

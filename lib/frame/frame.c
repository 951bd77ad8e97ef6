#include "frame/frame.h"

#include "core/bounds.h"
#include "core/params.h"
#include "core/sizes.h"
#include "interleaver/interleaver.h"

#include <string.h>

static stf_status find_runs(stf_frame *self) {
    const size_t count = self->code->cells * self->padded_groups;
    STF_ALLOCATE(&self->object.pool, self->cell_run, count);
    for (size_t i = count, run = 0; i-- > 0;) {
        const bool goes_on = i + 1 < count && self->cell_time[i + 1] == self->cell_time[i] &&
                             self->cell_subcarrier[i + 1] == self->cell_subcarrier[i] + 1;
        run = goes_on ? stf_min(run + 1, UINT8_MAX) : 1;
        self->cell_run[i] = (uint8_t)run;
    }
    return STF_OK;
}

static stf_status place_groups(stf_frame *self, const stf_pattern *pattern) {
    stf_pool *pool = &self->object.pool;
    uint32_t *grid_index; /* of each data subcarrier */
    STF_ALLOCATE(pool, grid_index, self->data_subcarriers);
    for (uint32_t k = 0, next = 0; k < self->subcarriers; k++)
        if (self->carriers[k] == STF_CARRIER_DATA)
            grid_index[next++] = k;

    self->groups = self->duration / pattern->period * pattern->groups;
    self->padded_groups = stf_round_up(self->groups, STF_MAX_LANES);
    STF_ALLOCATE(pool, self->lane_group, self->padded_groups);
    for (size_t lane = 0; lane < self->padded_groups; lane++)
        self->lane_group[lane] = lane < self->groups
                                     ? (uint32_t)lane
                                     : self->lane_group[lane - stf_min(self->groups, 4)];
    STF_ALLOCATE(pool, self->cell_time, self->code->cells * self->padded_groups);
    STF_ALLOCATE(pool, self->cell_subcarrier, self->code->cells * self->padded_groups);
    for (size_t cell = 0, i = 0; cell < self->code->cells; cell++) {
        for (size_t lane = 0; lane < self->padded_groups; lane++, i++) {
            const size_t group = self->lane_group[lane];
            const stf_place place = stf_pattern_place(pattern, group % pattern->groups, cell);
            self->cell_time[i] = (uint32_t)(group / pattern->groups * pattern->period + place.time);
            self->cell_subcarrier[i] = grid_index[place.subcarrier];
        }
    }
    return find_runs(self);
}

static stf_status build(stf_frame *self, const stf_code *code, const stf_interleaver *interleaver,
                        const stf_frame_params *params) {
    stf_isa isa;
    STF_TRY(stf_isa_choose(&isa));
    self->kernels = STF_KERNELS_FOR(stf_frame_kernels, isa);
    self->code = stf_object_keep(self, code);
    self->subcarriers = stf_or_default(params->subcarriers, 128);
    STF_TRY(stf_frame_map_carriers(self, params));

    stf_pattern pattern;
    STF_TRY(stf_pattern_plan(interleaver, code, self->data_subcarriers, &pattern));
    const size_t least = stf_or_default(params->min_duration, 1);
    STF_TRY(stf_check_count("min_duration", least, STF_MAX_DURATION));
    self->duration = stf_round_up(least, pattern.period);
    STF_TRY(
        stf_check_count("the frame's duration in OFDM symbols", self->duration, STF_MAX_DURATION));
    STF_TRY(stf_check_count("the frame's OFDM symbols × subcarriers × tx",
                            stf_times(self->duration, self->subcarriers * code->tx),
                            STF_MAX_FRAME_SAMPLES));

    STF_TRY(place_groups(self, &pattern));
    for (size_t s = 0; s < code->stage_count; s++)
        STF_TRY(stf_sparse_from_matrix(&self->object.pool, &code->stages[s], &self->stages[s]));
    return stf_frame_draw_pilots(self);
}

stf_status stf_frame_create(stf_frame **frame, const stf_code *code,
                            const stf_interleaver *interleaver, const stf_frame_params *params) {
    STF_BEGIN_CREATE(frame);
    STF_REQUIRE(code);
    stf_frame_params options;
    STF_TRY(STF_READ_PARAMS(stf_frame_params, &options, params));
    stf_frame *self = stf_object_create(sizeof *self);
    return self ? stf_object_finish(self, build(self, code, interleaver, &options), frame)
                : STF_ERROR_MEMORY;
}

void stf_frame_destroy(stf_frame *frame) {
    stf_object_release(frame);
}

const stf_code *stf_frame_code(const stf_frame *frame) {
    return frame ? frame->code : NULL;
}

size_t stf_frame_subcarriers(const stf_frame *frame) {
    return frame ? frame->subcarriers : 0;
}

size_t stf_frame_duration(const stf_frame *frame) {
    return frame ? frame->duration : 0;
}

size_t stf_frame_groups(const stf_frame *frame) {
    return frame ? frame->groups : 0;
}

size_t stf_frame_symbols(const stf_frame *frame) {
    return frame ? frame->groups * frame->code->symbols : 0;
}

size_t stf_frame_grid_length(const stf_frame *frame) {
    return frame ? stf_frame_cells(frame) * frame->code->tx : 0;
}

size_t stf_frame_cells(const stf_frame *frame) {
    return frame ? frame->duration * frame->subcarriers : 0;
}

size_t stf_frame_used_cells(const stf_frame *frame) {
    return frame ? frame->groups * frame->code->cells : 0;
}

size_t stf_frame_empty_cells(const stf_frame *frame) {
    return frame ? frame->duration * frame->data_subcarriers - stf_frame_used_cells(frame) : 0;
}

size_t stf_frame_pilot_cells(const stf_frame *frame) {
    return frame ? frame->duration * frame->pilots : 0;
}

double stf_frame_rate(const stf_frame *frame) {
    if (frame == NULL)
        return 0;
    return (double)stf_frame_symbols(frame) / (double)(frame->duration * frame->data_subcarriers);
}

stf_status stf_frame_carriers(const stf_frame *frame, stf_carrier *carriers) {
    STF_REQUIRE(frame);
    STF_REQUIRE(carriers);
    memcpy(carriers, frame->carriers, frame->subcarriers * sizeof *carriers);
    return STF_OK;
}

stf_status stf_frame_locate(const stf_frame *frame, size_t group, size_t *cells) {
    STF_REQUIRE(frame);
    STF_REQUIRE(cells);
    if (group >= frame->groups)
        return STF_FAIL(STF_ERROR_ARGUMENT, "group is %zu, but the frame has groups 0 to %zu",
                        group, frame->groups - 1);
    for (size_t cell = 0; cell < frame->code->cells; cell++) {
        const size_t i = cell * frame->padded_groups + group;
        cells[cell] = frame->cell_time[i] * frame->subcarriers + frame->cell_subcarrier[i];
    }
    return STF_OK;
}

#include "frame/frame.h"

#include "core/bounds.h"
#include "core/random.h"

#include <complex.h>
#include <math.h>

static stf_status check(const stf_frame_params *params, size_t subcarriers) {
    STF_TRY(stf_check_count("subcarriers", subcarriers, STF_MAX_SUBCARRIERS));
    STF_TRY(stf_check_switch("empty_dc", params->empty_dc));
    if (params->guard_low >= subcarriers || params->guard_high >= subcarriers - params->guard_low)
        return STF_FAIL(STF_ERROR_ARGUMENT,
                        "guards of %zu and %zu leave none of the %zu subcarriers",
                        params->guard_low, params->guard_high, subcarriers);
    const size_t used = subcarriers - params->guard_low - params->guard_high;
    if (params->pilot_spacing == 1 || params->pilot_spacing > used)
        return STF_FAIL(STF_ERROR_ARGUMENT,
                        "pilot_spacing is %zu; it must be from 2 to the %zu subcarriers between "
                        "the guards",
                        params->pilot_spacing, used);
    return STF_OK;
}

/* The comb is centred, so that neither edge of the band is far from a pilot. */
static stf_status lay_pilots(stf_frame *self, size_t low, size_t high, size_t spacing) {
    const size_t span = high - 1 - low;
    self->pilots = span / spacing + 1;
    STF_ALLOCATE(&self->object.pool, self->pilot_subcarriers, self->pilots);
    for (size_t k = 0; k < self->pilots; k++) {
        size_t subcarrier = low + span % spacing / 2 + k * spacing;
        if (self->carriers[subcarrier] == STF_CARRIER_EMPTY) /* step off DC */
            subcarrier = subcarrier + 1 < high ? subcarrier + 1 : subcarrier - 1;
        self->carriers[subcarrier] = STF_CARRIER_PILOT;
        self->pilot_subcarriers[k] = (uint32_t)subcarrier;
    }
    return STF_OK;
}

stf_status stf_frame_map_carriers(stf_frame *self, const stf_frame_params *params) {
    STF_TRY(check(params, self->subcarriers));
    const size_t low = params->guard_low, high = self->subcarriers - params->guard_high;
    STF_ALLOCATE(&self->object.pool, self->carriers, self->subcarriers);
    for (size_t k = low; k < high; k++)
        self->carriers[k] = STF_CARRIER_DATA;
    if (params->empty_dc)
        self->carriers[self->subcarriers / 2] = STF_CARRIER_EMPTY;
    if (params->pilot_spacing != 0)
        STF_TRY(lay_pilots(self, low, high, params->pilot_spacing));
    for (size_t k = low; k < high; k++)
        self->data_subcarriers += self->carriers[k] == STF_CARRIER_DATA;
    return STF_OK;
}

/* Fixed pseudo-random QPSK, so that the pilots add up to no peak in time. Recordings depend on
 * these values. */
stf_status stf_frame_draw_pilots(stf_frame *self) {
    const stf_random_kernels *random;
    STF_TRY(stf_random_choose(&random));
    STF_ALLOCATE(&self->object.pool, self->pilot_values, self->duration * self->pilots);
    stf_random stream = {.purpose = STF_PURPOSE_PILOTS};
    uint32_t words[STF_RANDOM_BLOCK];
    for (size_t i = 0; i < self->duration * self->pilots; i++) {
        if (i % STF_RANDOM_BLOCK == 0)
            random->words(&stream, STF_RANDOM_BLOCK, words);
        const uint32_t word = words[i % STF_RANDOM_BLOCK];
        self->pilot_values[i] = (float)M_SQRT1_2 * ((word & 1 ? -1.F : 1.F) + (word & 2 ? -I : I));
    }
    return STF_OK;
}

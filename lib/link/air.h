/* The way from the transmit grid to the received one, in either domain. */
#ifndef STF_LINK_AIR_H
#define STF_LINK_AIR_H

#include <stfcode/link.h>
#include <stfcode/ofdm.h>
#include <stfcode/sample_channel.h>

#include "channel/model.h"

/* Starts as {0}. */
typedef struct stf_air {
    const stf_channel_model *model; /* not owned */
    size_t duration;
    stf_channel *on_grids; /* or else all of the following */
    stf_sample_channel *on_samples;
    stf_ofdm *modulator, *demodulator;
    stf_complex *tx_samples, *rx_samples;
} stf_air;

/* Whatever it returns, call stf_air_free() later. */
stf_status stf_air_init(stf_air *air, stf_pool *pool, const stf_channel_model *model,
                        size_t duration, const stf_link_params *options);
void stf_air_free(stf_air *air);

/* As stf_channel_apply(), but `response` may be left unwritten unless it is `wanted`. */
stf_status stf_air_send(stf_air *air, uint64_t frame, const stf_complex *tx_grid, double n0,
                        bool wanted, stf_complex *rx_grid, stf_complex *response);

#endif

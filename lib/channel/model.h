/* A channel model as the channels, the link and analysis see it. */
#ifndef STF_CHANNEL_MODEL_H
#define STF_CHANNEL_MODEL_H

#include <stfcode/channel.h>

#include "channel/array.h"
#include "channel/nakagami.h"
#include "channel/profile.h"

struct stf_channel_model {
    stf_object object;
    const stf_profile *profile;
    size_t tx, rx, subcarriers, prefix;
    double bandwidth;
    double *delays; /* [paths], in samples; whole where they are within rounding error of it */
    double longest_delay; /* in samples */

    /* Independent fading is stored as blocks of length 1, and Jakes without Doppler as static. */
    stf_fading fading;
    size_t block_length;
    double doppler; /* Hz */
    double nakagami;
    stf_nakagami_map *nakagami_map; /* NULL for m = 1 */
    stf_array tx_array, rx_array;
};

/* The samples from one OFDM symbol to the next. */
static inline size_t stf_model_period(const stf_channel_model *model) {
    return model->subcarriers + model->prefix;
}

/* The samples for which block fading holds its gains. */
static inline uint64_t stf_block_samples(const stf_channel_model *model) {
    return (uint64_t)model->block_length * stf_model_period(model);
}

/* The subcarriers from DC to index `subcarrier` of a grid. */
static inline double stf_model_offset(const stf_channel_model *model, size_t subcarrier) {
    const size_t dc = model->subcarriers / 2;
    return (double)subcarrier - (double)dc;
}

/* Path `path`'s phase factor at `offset` subcarriers from DC, exp(−j2π offset τ bandwidth/N). */
stf_dcomplex stf_model_steering(const stf_channel_model *model, size_t path, double offset);

/* The mean of h(n + lag) h*(n), where h is the part of the response that fades. */
stf_dcomplex stf_model_frequency_correlation(const stf_channel_model *model, double lag);

/* The power of that part. */
double stf_model_fading_power(const stf_channel_model *model);

/* The paths that have a fixed part. */
size_t stf_model_fixed_paths(const stf_channel_model *model);

/* The mean response, which is the Rician paths' fixed part, at `offset` subcarriers from DC. */
stf_dcomplex stf_model_mean(const stf_channel_model *model, double offset);

/* The correlation of a path's Gaussian gain between two OFDM symbols of a frame. */
double stf_model_time_correlation(const stf_channel_model *model, size_t first, size_t second);

#endif

/* Short ways to make the channel models that tests need. */
#ifndef TESTS_CHANNEL_MODELS_H
#define TESTS_CHANNEL_MODELS_H

#include <stfcode/channel.h>

#include "support/support.h"

#define MODEL_PARAMS(...)                                                                          \
    (&(stf_channel_model_params){STF_PARAMS(stf_channel_model_params), __VA_ARGS__})

/* Takes the profile over. */
static inline stf_channel_model *model_of(stf_profile *profile,
                                          const stf_channel_model_params *params) {
    stf_channel_model *model;
    assert_ok(stf_channel_model_create(&model, profile, params));
    stf_profile_destroy(profile);
    return model;
}

static inline stf_profile *named(const char *name) {
    stf_profile *profile;
    assert_ok(stf_profile_create_standard(&profile, name, 0));
    return profile;
}

/* Two equal Rayleigh paths. */
static inline stf_profile *two_rays(double delay) {
    stf_profile *profile;
    assert_ok(stf_profile_create(&profile, (double[]){0, delay}, NULL, NULL, 2));
    return profile;
}

/* Takes the model over. */
static inline stf_channel *channel_of(stf_channel_model *model, size_t duration, uint64_t seed) {
    stf_channel *channel;
    const stf_channel_params params = {STF_PARAMS(stf_channel_params), duration, seed};
    assert_ok(stf_channel_create(&channel, model, &params));
    stf_channel_model_destroy(model);
    return channel;
}

/* Gaussian samples of unit variance, to free. */
static inline stf_complex *random_samples(uint64_t *state, size_t count) {
    stf_complex *samples = allocate(count, sizeof *samples);
    for (size_t i = 0; i < count; i++)
        samples[i] = (stf_complex)draw_gaussian(state);
    return samples;
}

#endif

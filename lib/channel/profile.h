/* A profile as the modules below it see it. */
#ifndef STF_CHANNEL_PROFILE_H
#define STF_CHANNEL_PROFILE_H

#include <stfcode/profile.h>

#include "core/object.h"

#include <math.h>

typedef struct stf_path {
    double delay; /* seconds */
    double power; /* the paths' powers add up to 1 */
    double k_factor;
} stf_path;

struct stf_profile {
    stf_object object;
    size_t count;
    stf_path *paths;
};

/* The share of a path's power that fades, 1/(K + 1). */
static inline double stf_fading_share(const stf_path *path) {
    return 1 / (path->k_factor + 1);
}

/* The amplitude of the part that does not. */
static inline double stf_fixed_amplitude(const stf_path *path) {
    return sqrt(path->power * (1 - stf_fading_share(path)));
}

#endif

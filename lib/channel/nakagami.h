/* From Rayleigh to Nakagami-m: the factor that takes a Gaussian gain's power x, through its
 * quantile, to the Gamma(m, 1/m) distribution. */
#ifndef STF_CHANNEL_NAKAGAMI_H
#define STF_CHANNEL_NAKAGAMI_H

#include <stfcode/core.h>

/* The table has 32 steps an octave from x = 2^−32 to 2^6, which a float's leading bits index. */
enum {
    STF_NAKAGAMI_STEP_BITS = 5,
    STF_NAKAGAMI_LOWEST_OCTAVE = -32,
    STF_NAKAGAMI_STEPS = 38 << STF_NAKAGAMI_STEP_BITS
};

typedef struct stf_nakagami_map {
    float factors[STF_NAKAGAMI_STEPS + 1];
} stf_nakagami_map;

void stf_nakagami_init(stf_nakagami_map *map, double m);

void stf_nakagami_apply(const stf_nakagami_map *map, size_t count, stf_complex *gains);

#endif

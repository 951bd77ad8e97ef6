/** @file
 * Choosing where a code's boxes lie: the separation and the gap of interleaver.h.
 */
#ifndef STFCODE_DESIGN_H
#define STFCODE_DESIGN_H

#include <stfcode/channel.h>
#include <stfcode/constellation.h>
#include <stfcode/frame.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The ways to choose. The last two are the papers' own, and take as the gap the first zero of
 * J0(2π doppler × symbol time × gap), rounded to the nearest OFDM symbol. */
typedef enum stf_rule {
    /** The least predicted SNR for a bit error rate, over all groups, the tail's too. Empty cells
     * count as lost energy, and of choices that are as good the shortest gap wins. */
    STF_RULE_ERROR_RATE = 0,
    /** The same for an unknown profile: the best on average over echoes up to the prefix. */
    STF_RULE_ANY_PROFILE = 1,
    /** The first peak of det(W diag(p) Wᴴ), rounded to a multiple of the code's width. */
    STF_RULE_DETERMINANT = 2,
    /** The first of the separations at which two runs correlate least. */
    STF_RULE_CORRELATION = 3
} stf_rule;

/** The name of a rule, such as "error-rate"; NULL past the last. */
STF_API const char *stf_rule_name(stf_rule rule);

/** Options of a choice. */
typedef struct stf_design_params {
    size_t size;       /**< sizeof(stf_design_params). */
    size_t separation; /**< Keeps this separation. Default: choose it. */
    size_t gap;        /**< Keeps this gap. Default: choose it. */
    uint32_t stagger;  /**< 1 if the interleaver will stagger. Default 0. */
    stf_rule rule;     /**< Default: error rate. */
    double target_ber; /**< The bit error rate to choose for, below 0.1. Default 1e-4. */
} stf_design_params;

/** Chooses the `separation` and `gap` of an interleaver for a code on a channel.
 *
 * `frame_params` are those that the frame will be created with. The model must have their
 * subcarriers and the code's `tx`. The gap is 1 unless the fading is Jakes or block. The work is
 * bounded for every code, and any number of threads may call this at once. */
STF_API stf_status stf_design_interleaver(const stf_code *code,
                                          const stf_constellation *constellation,
                                          const stf_channel_model *model,
                                          const stf_frame_params *frame_params,
                                          const stf_design_params *params, size_t *separation,
                                          size_t *gap);

#ifdef __cplusplus
}
#endif

#endif

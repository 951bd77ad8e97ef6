/** @file
 * The channel and the noise level, estimated from the pilots of one frame.
 *
 * The receiver needs no delay profile, only bounds: the delays lie in a range, and the Doppler is
 * below a limit. Tighter bounds average more noise away; a path outside them counts as noise.
 */
#ifndef STFCODE_ESTIMATOR_H
#define STFCODE_ESTIMATOR_H

#include <stfcode/frame.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An estimator for one frame layout. A worker. */
typedef struct stf_estimator stf_estimator;

/** The ways from the pilots to every cell. */
typedef enum stf_estimation {
    /** The Wiener filter over frequency and time together, for a channel that is spread evenly
     * within the bounds. It adapts to each frame's SNR. */
    STF_ESTIMATION_LMMSE = 0,
    /** Least squares at each pilot, and straight lines between them: in time, then frequency.
     * The usual baseline. It is no faster, as its error is measured against the other. */
    STF_ESTIMATION_LS = 1
} stf_estimation;

/** The name of a method, such as "lmmse"; NULL past the last. */
STF_API const char *stf_estimation_name(stf_estimation estimation);

/** Options of an estimator. The defaults describe a channel that is flat and static. */
typedef struct stf_estimator_params {
    size_t size; /**< sizeof(stf_estimator_params). */
    size_t rx;   /**< Receive antennas. Default 1. */
    /** The earliest path, in samples after the receiver's timing; it may be negative. Default 0. */
    double min_delay;
    /** The latest path, in samples. Behind stf_sync_feed(), give the prefix. The range of delays
     * must be less than subcarriers/pilot_spacing, or the pilots would alias. Default 0. */
    double max_delay;
    /** The largest Doppler shift, with what is left of the carrier offset, in cycles per OFDM
     * symbol: f_D T. From 0.5 up, each OFDM symbol is estimated alone. Default 0. */
    double doppler;
} stf_estimator_params;

/** The levels in a frame, in the units of its squared samples. Start with
 * `{STF_PARAMS(stf_estimate)}`. */
typedef struct stf_estimate {
    size_t size;  /**< sizeof(stf_estimate). */
    double power; /**< The channel's mean power per antenna pair. The SNR is power/n0. */
    double n0;    /**< The variance of the noise, with interference and leakage. */
    /** `n0` plus the mean square error of the estimated channel. Give this to the decoder as its
     * `n0`, and the LLRs allow for both. */
    double effective_n0;
} stf_estimate;

/** Creates an estimator for a frame with pilots. */
STF_API stf_status stf_estimator_create(stf_estimator **estimator, const stf_frame *frame,
                                        stf_estimation estimation,
                                        const stf_estimator_params *params);

/** Releases an estimator. */
STF_API void stf_estimator_destroy(stf_estimator *estimator);

/** Reads the pilots of `rx_grid[duration][rx][subcarriers]`, which may have any scale, and writes
 * `channel[duration][rx][tx][subcarriers]`, with zeros in the guards, and the levels. */
STF_API stf_status stf_estimator_estimate(stf_estimator *estimator, const stf_complex *rx_grid,
                                          stf_complex *channel, stf_estimate *estimate);

#ifdef __cplusplus
}
#endif

#endif

/** @file
 * OFDM: grids to samples and back.
 *
 * A grid is `[OFDM symbol][antenna][subcarrier]`, from the lowest frequency up, with DC at index
 * subcarriers/2. Guards and an empty DC are cells that the frame (frame.h) leaves at zero. Samples
 * are `[antenna][sample]`, and each OFDM symbol takes prefix + subcarriers of them. The transform
 * is unitary, so noise has the same variance in a cell as in a sample. A NaN is passed on.
 */
#ifndef STFCODE_OFDM_H
#define STFCODE_OFDM_H

#include <stfcode/core.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A modulator and demodulator. A worker; threads may create and destroy their own at any time. */
typedef struct stf_ofdm stf_ofdm;

/** Options of a modulator and demodulator. */
typedef struct stf_ofdm_params {
    size_t size; /**< sizeof(stf_ofdm_params). */
    /** The FFT size, N: any even number, fastest with no prime factor above 13. Default 128. */
    size_t subcarriers;
    size_t prefix;   /**< Samples of cyclic prefix, at most N. Default 0. */
    size_t antennas; /**< Antennas of a grid. Default 1. */
} stf_ofdm_params;

/** Creates a modulator and demodulator. */
STF_API stf_status stf_ofdm_create(stf_ofdm **ofdm, const stf_ofdm_params *params);

/** Releases a modulator and demodulator. */
STF_API void stf_ofdm_destroy(stf_ofdm *ofdm);

/** The samples of one OFDM symbol on one antenna, its period: prefix + subcarriers. */
STF_API size_t stf_ofdm_period(const stf_ofdm *ofdm);

/** Turns `grid[duration][antennas][subcarriers]` into `samples[antennas][duration × period]`. */
STF_API stf_status stf_ofdm_modulate(stf_ofdm *ofdm, const stf_complex *grid, size_t duration,
                                     stf_complex *samples);

/** Turns `samples[antennas][duration × period]`, which start with a prefix, into
 * `grid[duration][antennas][subcarriers]`. */
STF_API stf_status stf_ofdm_demodulate(stf_ofdm *ofdm, const stf_complex *samples, size_t duration,
                                       stf_complex *grid);

#ifdef __cplusplus
}
#endif

#endif

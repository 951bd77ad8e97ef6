/* One discrete Fourier transform, not normalised, that gives the same bits on every run and at
 * every alignment, and allocates nothing while it runs. */
#ifndef STF_CORE_FFT_H
#define STF_CORE_FFT_H

#include "core/pool.h"
#include "core/signal.h"

#include <complex.h> /* first, so that fftwf_complex is stf_complex */
#include <fftw3.h>

/* Starts as {0}. */
typedef struct stf_fft {
    size_t size;
    stf_complex *input, *output; /* [size]: aligned arrays for the caller to use */

    const stf_signal_kernels *kernels;
    fftwf_plan plan;
    size_t planned_size;         /* `size`, or the longer one of Bluestein's convolution */
    stf_complex *chirp;          /* [size], only for that convolution */
    stf_complex *chirp_spectrum; /* [planned_size] */
} stf_fft;

/* `sign` is FFTW_FORWARD or FFTW_BACKWARD. Whatever it returns, call stf_fft_free() later. */
stf_status stf_fft_init(stf_fft *fft, stf_pool *pool, size_t size, int sign);

/* The same for `parts` transforms at once, of sizes with no prime factor above 13. They take their
 * inputs in turn from `size` samples, and their outputs follow each other. */
stf_status stf_fft_init_parts(stf_fft *fft, stf_pool *pool, size_t size, size_t parts, int sign);

void stf_fft_free(stf_fft *fft);

/* Transforms `input[size]` to `output[size]`: any two arrays, or the struct's own. It may
 * overwrite the struct's own. */
void stf_fft_run(const stf_fft *fft, const stf_complex *input, stf_complex *output);

#endif

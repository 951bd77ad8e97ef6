/* The inner loops of both channels. They work on interleaved samples. */
#ifndef STF_CHANNEL_KERNELS_H
#define STF_CHANNEL_KERNELS_H

#include "core/cpu.h"

#include <stdbool.h>

enum {
    /* The samples past the end of an array, where it is said to be padded, that a kernel may use.
     */
    STF_CHANNEL_PADDING = 32,
    STF_MAX_TONES = 32,
    STF_DELAY_TAPS = 32,
};

/* A matrix whose rows lie anywhere: row i starts at rows[i] + offset, and is padded. */
typedef struct stf_rows {
    const stf_complex **rows;
    size_t count, offset;
} stf_rows;

/* A straight line and a rotation, sampled from step `first` on: at step n they are n × slope, and
 * exp(j2π (phase + n × rate)/2^32). */
typedef struct stf_sweep {
    uint32_t first;
    float slope;
    uint32_t phase, rate;
} stf_sweep;

typedef struct stf_channel_kernels {
    /* output[o·stride + n] = Σ_i weights[o][i] × row i at n, for o < outputs and n < length. */
    void (*combine)(const stf_complex *weights, size_t outputs, const stf_rows *rows, size_t length,
                    stf_complex *output, size_t stride);
    /* The same with half the products, where each row read backwards is its own conjugate and
     * `length` is a multiple of 2 × STF_CHANNEL_PADDING. */
    void (*combine_mirrored)(const stf_complex *weights, size_t outputs, const stf_rows *rows,
                             size_t length, stf_complex *output, size_t stride);
    /* y[n] = Σ_t h[t·stride + n] x[t·stride + n] for n < length, and whether it is all finite.
     * What is read of h is also written to `copy`, unless that is NULL. */
    bool (*multiply)(const stf_complex *h, const stf_complex *x, size_t terms, size_t stride,
                     size_t length, stf_complex *y, stf_complex *copy);
    /* sum[length] += scale Σ_k cos φ_k amplitudes[2k][length] + sin φ_k amplitudes[2k+1][length],
     * where φ_k = 2π phases[k]/2^32. `phases` is [STF_MAX_TONES]; the other two are padded. */
    void (*add_tones)(const uint32_t *phases, size_t tones, float scale,
                      const stf_complex *amplitudes, size_t length, stf_complex *sum);
    /* output[n] = Σ_k taps[k] input[n − k], for STF_DELAY_TAPS taps. Both arrays are padded. */
    void (*filter)(const float *taps, const stf_complex *input, size_t length, stf_complex *output);
    /* samples[n] = (samples[n] + line × change[n]) × rotation. Both arrays are padded. */
    void (*sweep)(const stf_sweep *sweep, const stf_complex *change, size_t length,
                  stf_complex *samples);
} stf_channel_kernels;

STF_DECLARE_KERNELS(stf_channel_kernels);

#endif

/* The copies of a stream that reach the receiver: one for each transmit antenna and path.
 *
 * Each antenna has a line of its recent samples, and another for each path whose delay has a
 * fraction, shifted by that fraction. The whole samples of a delay are an offset into its line. */
#ifndef STF_CHANNEL_DELAY_LINE_H
#define STF_CHANNEL_DELAY_LINE_H

#include <stfcode/sample_channel.h>

#include "channel/kernels.h"
#include "channel/model.h"
#include "core/fft.h"

typedef struct stf_delay {
    size_t line;        /* among one antenna's; 0 holds the samples as they came */
    size_t whole;       /* samples to look back in it */
    float *taps;        /* band-limited, with a fraction: [STF_DELAY_TAPS] */
    stf_complex *shift; /* OFDM, with a fraction: [subcarriers], in FFT order */
} stf_delay;

typedef struct stf_delay_line {
    const stf_channel_model *model;
    const stf_channel_kernels *kernels;
    stf_waveform waveform;
    size_t latency;
    size_t push_limit; /* the most samples at a time: for OFDM, one symbol exactly */
    stf_delay *delays; /* [paths] */

    size_t lines;         /* for each antenna */
    size_t history;       /* samples that a push looks back */
    size_t length, fill;  /* of each line; `fill` is where the next push goes */
    stf_complex *samples; /* [tx][lines][length] */
    stf_fft forward, backward;

    stf_rows copies;    /* [tx][paths], of the last push */
    stf_rows responses; /* [paths], over the subcarriers, with the latency removed */
} stf_delay_line;

/* `line` starts as {0}. Whatever this returns, call stf_delay_line_free() later. */
stf_status stf_delay_line_init(stf_delay_line *line, stf_pool *pool, const stf_channel_model *model,
                               const stf_channel_kernels *kernels, stf_waveform waveform);

void stf_delay_line_free(stf_delay_line *line);

/* Fills the past with silence. */
void stf_delay_line_clear(stf_delay_line *line);

/* Takes `count` samples of each antenna, which lie `stride` apart, and updates `copies`. */
void stf_delay_line_push(stf_delay_line *line, const stf_complex *samples, size_t stride,
                         size_t count);

#endif

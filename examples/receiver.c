/* Samples in, LLRs out: a receiver that is told neither when a frame starts, nor its carrier
 * offset, nor the channel, nor the noise. A sender and a channel stand in for the radio. */
#include <stfcode/estimator.h>
#include <stfcode/ofdm.h>
#include <stfcode/sample_channel.h>
#include <stfcode/stfcode.h>
#include <stfcode/sync.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    TX = 2,
    RX = 2,
    SIZE = 128, /* subcarriers */
    PREFIX = 12,
    DURATION = 14, /* OFDM symbols in a frame */
    CHUNK = 100,   /* samples that the radio delivers at a time */
    CELLS = SIZE * DURATION,
    LENGTH = (PREFIX + SIZE) * DURATION,
    LEAD = 777, /* samples of silence before the preamble */
    STREAM = 50 * CHUNK,
};
static const double sample_rate = 1.92e6, carrier_offset = 21e3, snr_db = 15;

static stf_complex on_air[TX][STREAM];
static uint8_t bits[2 * CELLS];
static float llrs[2 * CELLS];

static void check(stf_status status) {
    if (status != STF_OK) {
        fprintf(stderr, "%s\n", stf_error_message());
        exit(1);
    }
}

static void put_on_air(const stf_complex *samples, size_t count, size_t start) {
    for (size_t i = 0; i < TX * count; i++)
        on_air[i / count][start + i % count] = samples[i];
}

/* A preamble, then one frame of random bits. */
static void send(const stf_frame *frame, const stf_constellation *qpsk, const stf_sync *sync) {
    static stf_complex symbols[CELLS], grid[TX * CELLS], samples[TX * LENGTH];
    const size_t count = 2 * stf_frame_symbols(frame), preamble = stf_sync_preamble_length(sync);
    for (size_t i = 0; i < count; i++)
        bits[i] = (uint8_t)(rand() % 2);
    check(stf_sync_preamble(sync, samples));
    put_on_air(samples, preamble, LEAD);

    stf_ofdm *ofdm;
    check(
        stf_ofdm_create(&ofdm, &(stf_ofdm_params){STF_PARAMS(stf_ofdm_params), .subcarriers = SIZE,
                                                  .prefix = PREFIX, .antennas = TX}));
    check(stf_constellation_map(qpsk, bits, count, symbols));
    check(stf_frame_encode(frame, symbols, grid));
    check(stf_ofdm_modulate(ofdm, grid, DURATION, samples));
    put_on_air(samples, LENGTH, LEAD + preamble);
    stf_ofdm_destroy(ofdm);
}

static stf_sample_channel *open_radio(void) {
    stf_profile *eva;
    stf_channel_model *model;
    stf_sample_channel *radio;
    check(stf_profile_create_standard(&eva, "EVA", 0));
    check(stf_channel_model_create(
        &model, eva,
        &(stf_channel_model_params){STF_PARAMS(stf_channel_model_params), .tx = TX, .rx = RX,
                                    .bandwidth = sample_rate, .fading = STF_FADING_JAKES,
                                    .doppler = 70}));
    check(stf_sample_channel_create(
        &radio, model,
        &(stf_sample_channel_params){STF_PARAMS(stf_sample_channel_params),
                                     .carrier_offset = carrier_offset}));
    stf_channel_model_destroy(model);
    stf_profile_destroy(eva);
    return radio;
}

static void read_radio(stf_sample_channel *radio, size_t start, stf_complex *chunk) {
    stf_complex sent[TX * CHUNK];
    for (size_t i = 0; i < TX * (size_t)CHUNK; i++)
        sent[i] = on_air[i / CHUNK][start + i % CHUNK];
    check(stf_sample_channel_apply(radio, sent, CHUNK, pow(10, -snr_db / 10), chunk));
}

/* The receiver. It knows only that the paths fit the prefix, and a bound on the Doppler. */
static void receive(stf_sample_channel *radio, const stf_frame *frame,
                    const stf_constellation *qpsk, stf_sync *sync) {
    static stf_complex chunk[RX * CHUNK], samples[RX * LENGTH], grid[RX * CELLS],
        channel[RX * TX * CELLS];
    stf_ofdm *ofdm;
    stf_estimator *estimator;
    stf_decoder *decoder;
    check(
        stf_ofdm_create(&ofdm, &(stf_ofdm_params){STF_PARAMS(stf_ofdm_params), .subcarriers = SIZE,
                                                  .prefix = PREFIX, .antennas = RX}));
    check(stf_estimator_create(&estimator, frame, STF_ESTIMATION_LMMSE,
                               &(stf_estimator_params){STF_PARAMS(stf_estimator_params), .rx = RX,
                                                       .max_delay = PREFIX, .doppler = 0.02}));
    check(stf_decoder_create(&decoder, frame, qpsk, STF_ALGORITHM_ML,
                             &(stf_decoder_params){STF_PARAMS(stf_decoder_params), .rx = RX}));

    stf_detection detection = {STF_PARAMS(stf_detection)};
    stf_estimate levels = {STF_PARAMS(stf_estimate)};
    for (size_t start = 0; start < STREAM; start += CHUNK) {
        read_radio(radio, start, chunk);
        for (size_t position = 0;;) {
            check(stf_sync_feed(sync, chunk, CHUNK, &position, samples, &detection));
            if (!detection.found)
                break;
            check(stf_ofdm_demodulate(ofdm, samples, DURATION, grid));
            check(stf_estimator_estimate(estimator, grid, channel, &levels));
            check(stf_decoder_decode_soft(decoder, grid, channel, levels.effective_n0, NULL, llrs));
            printf("a frame at sample %zu, offset %.0f Hz, SNR %.1f dB\n", (size_t)detection.start,
                   detection.offset * sample_rate, 10 * log10(levels.power / levels.n0));
        }
    }
    stf_decoder_destroy(decoder);
    stf_estimator_destroy(estimator);
    stf_ofdm_destroy(ofdm);
}

int main(void) {
    stf_constellation *qpsk;
    stf_code *alamouti;
    stf_frame *frame;
    stf_sync *sync;
    check(stf_constellation_create(&qpsk, STF_MODULATION_QPSK));
    check(stf_code_create(&alamouti, STF_FAMILY_REPEATED_OSTBC, NULL));
    check(stf_frame_create(&frame, alamouti, NULL,
                           &(stf_frame_params){STF_PARAMS(stf_frame_params), .subcarriers = SIZE,
                                               .guard_low = 13, .guard_high = 13, .empty_dc = 1,
                                               .pilot_spacing = 8, .min_duration = DURATION}));
    check(stf_sync_create(
        &sync, frame, &(stf_sync_params){STF_PARAMS(stf_sync_params), .rx = RX, .prefix = PREFIX}));
    stf_sample_channel *radio = open_radio();

    send(frame, qpsk, sync);
    receive(radio, frame, qpsk, sync);

    const size_t count = 2 * stf_frame_symbols(frame);
    size_t right = 0;
    for (size_t i = 0; i < count; i++)
        right += bits[i] ? llrs[i] < 0 : llrs[i] > 0;
    printf("%zu of %zu LLRs have the sign of their bit\n", right, count);

    stf_sample_channel_destroy(radio);
    stf_sync_destroy(sync);
    stf_frame_destroy(frame);
    stf_code_destroy(alamouti);
    stf_constellation_destroy(qpsk);
    return right < count - count / 100;
}

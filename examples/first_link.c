/* A whole link: bits are mapped, encoded, faded, decoded and counted. The code is Alamouti's over
 * frequency, repeated 14 subcarriers further up, on a channel with an echo at 5 µs. */
#include <stfcode/stfcode.h>

#include <stdio.h>
#include <stdlib.h>

enum {
    TX = 2,
    RX = 1,
    SUBCARRIERS = 128,
    SYMBOLS = 64,
    BITS = 2 * SYMBOLS,
    FRAMES = 10000
};

static void check(stf_status status) {
    if (status != STF_OK) {
        fprintf(stderr, "%s\n", stf_error_message());
        exit(1);
    }
}

int main(void) {
    stf_constellation *qpsk;
    stf_code *code;
    stf_interleaver *spacing;
    stf_frame *frame;
    stf_decoder *decoder;
    check(stf_constellation_create(&qpsk, STF_MODULATION_QPSK));
    check(stf_code_create(&code, STF_FAMILY_REPEATED_SFBC,
                          &(stf_code_params){STF_PARAMS(stf_code_params), .spread = 2}));
    check(stf_interleaver_create(
        &spacing, &(stf_interleaver_params){STF_PARAMS(stf_interleaver_params), .separation = 14}));
    check(stf_frame_create(&frame, code, spacing, NULL));
    check(stf_decoder_create(&decoder, frame, qpsk, STF_ALGORITHM_ML, NULL));

    stf_profile *echo;
    stf_channel_model *model;
    stf_channel *channel;
    check(stf_profile_create(&echo, (double[]){0, 5e-6}, NULL, NULL, 2));
    check(stf_channel_model_create(
        &model, echo, &(stf_channel_model_params){STF_PARAMS(stf_channel_model_params), .tx = TX}));
    check(stf_channel_create(&channel, model, NULL));

    const double n0 = 0.2; /* an SNR of 7 dB */
    uint8_t sent[BITS], decoded[BITS];
    stf_complex symbols[SYMBOLS], x[TX][SUBCARRIERS], y[RX][SUBCARRIERS], h[RX][TX][SUBCARRIERS];
    int errors = 0;
    for (uint64_t f = 0; f < FRAMES; f++) {
        for (int i = 0; i < BITS; i++)
            sent[i] = rand() > RAND_MAX / 2;
        check(stf_constellation_map(qpsk, sent, BITS, symbols));
        check(stf_frame_encode(frame, symbols, *x));
        check(stf_channel_apply(channel, f, *x, n0, *y, **h));
        check(stf_decoder_decode(decoder, *y, **h, n0, decoded));
        for (int i = 0; i < BITS; i++)
            errors += decoded[i] != sent[i];
    }
    const double ber = (double)errors / FRAMES / BITS;
    printf("BER at 7 dB: %.2e\n", ber);

    stf_channel_destroy(channel);
    stf_channel_model_destroy(model);
    stf_profile_destroy(echo);
    stf_decoder_destroy(decoder);
    stf_frame_destroy(frame);
    stf_interleaver_destroy(spacing);
    stf_code_destroy(code);
    stf_constellation_destroy(qpsk);
    return ber > 6e-3 && ber < 8e-3 ? 0 : 1;
}

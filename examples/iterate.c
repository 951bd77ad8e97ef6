/* Soft output and priors: a decoder and an outer code that take turns. The outer code here only
 * sends every bit twice, so what one copy's decoding adds is the prior of the other copy. */
#include <stfcode/stfcode.h>

#include <stdio.h>
#include <stdlib.h>

enum {
    SUBCARRIERS = 128,
    SYMBOLS = 4 * SUBCARRIERS,
    BITS = 2 * SYMBOLS,
    ROUNDS = 3,
    FRAMES = 100
};

static void check(stf_status status) {
    if (status != STF_OK) {
        fprintf(stderr, "%s\n", stf_error_message());
        exit(1);
    }
}

/* Where the other copy of a bit is: far away, and with other bits beside it. */
static int twin(int i) {
    return i < BITS / 2 ? BITS / 2 + i * 73 % (BITS / 2) : (i - BITS / 2) * 505 % (BITS / 2);
}

static void receive(stf_decoder *decoder, const stf_complex *y, const stf_complex *h, double n0,
                    const uint8_t *sent, int errors[ROUNDS]) {
    float priors[BITS] = {0}, extrinsic[BITS];
    for (int round = 0; round < ROUNDS; round++) {
        check(stf_decoder_decode_soft(decoder, y, h, n0, priors, extrinsic));
        for (int i = 0; i < BITS; i++)
            extrinsic[i] -= priors[i];
        for (int i = 0; i < BITS; i++)
            priors[i] = extrinsic[twin(i)];
        for (int i = 0; i < BITS / 2; i++)
            errors[round] += (extrinsic[i] + priors[i] < 0) != sent[i];
    }
}

int main(void) {
    stf_constellation *qpsk;
    stf_code *code;
    stf_frame *frame;
    stf_decoder *decoder;
    stf_profile *urban;
    stf_channel_model *model;
    stf_channel *channel;
    check(stf_constellation_create(&qpsk, STF_MODULATION_QPSK));
    check(stf_code_create(&code, STF_FAMILY_UNCODED,
                          &(stf_code_params){STF_PARAMS(stf_code_params), .tx = 4}));
    check(stf_frame_create(&frame, code, NULL, NULL));
    check(stf_decoder_create(
        &decoder, frame, qpsk, STF_ALGORITHM_ML,
        &(stf_decoder_params){STF_PARAMS(stf_decoder_params), .rx = 4, .llr_clip = 20}));
    check(stf_profile_create_standard(&urban, "ETU", 0));
    check(stf_channel_model_create(
        &model, urban,
        &(stf_channel_model_params){STF_PARAMS(stf_channel_model_params), .tx = 4, .rx = 4}));
    check(stf_channel_create(&channel, model, NULL));

    const double n0 = 0.25; /* an SNR of 6 dB */
    int errors[ROUNDS] = {0};
    for (uint64_t f = 0; f < FRAMES; f++) {
        uint8_t sent[BITS];
        stf_complex symbols[SYMBOLS], x[4 * SUBCARRIERS], y[4 * SUBCARRIERS], h[16 * SUBCARRIERS];
        for (int i = 0; i < BITS / 2; i++)
            sent[i] = sent[twin(i)] = rand() > RAND_MAX / 2;
        check(stf_constellation_map(qpsk, sent, BITS, symbols));
        check(stf_frame_encode(frame, symbols, x));
        check(stf_channel_apply(channel, f, x, n0, y, h));
        receive(decoder, y, h, n0, sent, errors);
    }
    for (int round = 0; round < ROUNDS; round++)
        printf("round %d: BER %.1e\n", round + 1, 2.0 * errors[round] / FRAMES / BITS);

    stf_channel_destroy(channel);
    stf_channel_model_destroy(model);
    stf_profile_destroy(urban);
    stf_decoder_destroy(decoder);
    stf_frame_destroy(frame);
    stf_code_destroy(code);
    stf_constellation_destroy(qpsk);
    return 2 * errors[ROUNDS - 1] < errors[0] ? 0 : 1;
}

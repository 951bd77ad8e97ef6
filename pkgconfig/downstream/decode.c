/* Sends one Alamouti frame through a fixed channel, and decodes it. */
#include <stfcode/stfcode.h>

#include <stdio.h>
#include <string.h>

enum {
    N = 128,
    BITS = 2 * N
};

int main(void) {
    uint8_t sent[BITS], decoded[BITS];
    stf_complex symbols[N], x[2 * N], y[N], h[2 * N];
    for (int i = 0; i < BITS; i++)
        sent[i] = i % 3 == 0;

    stf_constellation *qpsk = NULL;
    stf_code *code = NULL;
    stf_frame *frame = NULL;
    stf_decoder *decoder = NULL;
    int failed = stf_constellation_create(&qpsk, STF_MODULATION_QPSK) ||
                 stf_code_create(&code, STF_FAMILY_REPEATED_SFBC, NULL) ||
                 stf_frame_create(&frame, code, NULL, NULL) ||
                 stf_decoder_create(&decoder, frame, qpsk, STF_ALGORITHM_ML, NULL) ||
                 stf_constellation_map(qpsk, sent, BITS, symbols) ||
                 stf_frame_encode(frame, symbols, x);
    for (int k = 0; !failed && k < N; k++) {
        h[k] = 0.6F;
        h[N + k] = -0.8F;
        y[k] = h[k] * x[k] + h[N + k] * x[N + k];
    }
    failed = failed || stf_decoder_decode(decoder, y, h, 0.01, decoded) ||
             memcmp(sent, decoded, BITS) != 0;
    printf("stfcode %s: %s%s\n", stf_version(), failed ? "failed " : "decoded",
           stf_error_message());

    stf_decoder_destroy(decoder);
    stf_frame_destroy(frame);
    stf_code_destroy(code);
    stf_constellation_destroy(qpsk);
    return failed;
}

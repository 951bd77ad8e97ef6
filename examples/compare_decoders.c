/* One large code, three decoders. A link does the sending and counting, and gives each decoder the
 * same bits, fading and noise. The code spreads 128 symbols over 8 OFDM symbols, 8 subcarriers and
 * 2 antennas: too many for ML, but expectation propagation recovers most of the diversity. */
#include <stfcode/stfcode.h>

#include <stdio.h>
#include <stdlib.h>

static void check(stf_status status) {
    if (status != STF_OK) {
        fprintf(stderr, "%s\n", stf_error_message());
        exit(1);
    }
}

static double measure(const stf_frame *frame, const stf_constellation *constellation,
                      const stf_channel_model *model, stf_algorithm algorithm) {
    stf_link *link;
    stf_link_counts counts = {STF_PARAMS(stf_link_counts)};
    double low, high;
    check(stf_link_create(&link, frame, constellation, model, algorithm, NULL));
    check(stf_link_run(link, 12, 0, 200, &counts));
    check(stf_link_counts_interval(&counts, &low, &high));
    stf_link_destroy(link);
    const double ber = (double)counts.bit_errors / (double)counts.bits;
    printf("%-6s BER at 12 dB: %.1e (%.1e to %.1e)\n", stf_algorithm_name(algorithm), ber, low,
           high);
    return ber;
}

int main(void) {
    stf_constellation *qpsk;
    stf_code *code;
    stf_interleaver *evenly;
    stf_frame *frame;
    stf_profile *urban;
    stf_channel_model *model;
    check(stf_constellation_create(&qpsk, STF_MODULATION_QPSK));
    check(
        stf_code_create(&code, STF_FAMILY_DLD,
                        &(stf_code_params){STF_PARAMS(stf_code_params), .spread = 8, .blocks = 8}));
    check(stf_interleaver_create(
        &evenly, &(stf_interleaver_params){STF_PARAMS(stf_interleaver_params), .separation = 16}));
    check(stf_frame_create(&frame, code, evenly, NULL));
    check(stf_profile_create_standard(&urban, "ETU", 0));
    check(stf_channel_model_create(&model, urban,
                                   &(stf_channel_model_params){STF_PARAMS(stf_channel_model_params),
                                                               .tx = 2, .rx = 2,
                                                               .fading = STF_FADING_INDEPENDENT}));

    const double zf = measure(frame, qpsk, model, STF_ALGORITHM_ZF);
    const double staged = measure(frame, qpsk, model, STF_ALGORITHM_STAGED);
    const double ep = measure(frame, qpsk, model, STF_ALGORITHM_EP);

    stf_channel_model_destroy(model);
    stf_profile_destroy(urban);
    stf_frame_destroy(frame);
    stf_interleaver_destroy(evenly);
    stf_code_destroy(code);
    stf_constellation_destroy(qpsk);
    return staged < zf && ep < staged / 10 ? 0 : 1;
}

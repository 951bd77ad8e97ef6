/* A code of your own, from its dispersion matrices: Jafarkhani's quasi-orthogonal code for four
 * antennas. As published it has half the diversity it could; rotating two of its symbols by 45°
 * gives it all. The analysis says so, and a link shows what that is worth. */
#include <stfcode/stfcode.h>

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void check(stf_status status) {
    if (status != STF_OK) {
        fprintf(stderr, "%s\n", stf_error_message());
        exit(1);
    }
}

static void write_codeword(const stf_dcomplex s[4], double angle, stf_dcomplex codeword[16]) {
    const stf_dcomplex a = s[0], b = s[1], c = s[2] * cexp(I * angle), d = s[3] * cexp(I * angle);
    const stf_dcomplex rows[4][4] = {
        {a, b, c, d},
        {-conj(b), conj(a), -conj(d), conj(c)},
        {-conj(c), -conj(d), conj(a), conj(b)},
        {d, -c, -b, a},
    };
    for (int i = 0; i < 16; i++)
        codeword[i] = rows[i / 4][i % 4];
}

/* A dispersion matrix is the codeword of one part of one symbol. */
static stf_frame *make_frame(double angle) {
    stf_dcomplex of_real[4][16], of_imaginary[4][16];
    for (int q = 0; q < 4; q++) {
        stf_dcomplex one[4] = {0}, j[4] = {0};
        one[q] = 1;
        j[q] = I;
        write_codeword(one, angle, of_real[q]);
        write_codeword(j, angle, of_imaginary[q]);
    }
    stf_stbc *stbc;
    stf_code *code;
    stf_frame *frame;
    check(stf_stbc_create_custom(&stbc, *of_real, *of_imaginary, 4, 4, 4));
    check(stf_code_create(&code, STF_FAMILY_REPEATED_OSTBC,
                          &(stf_code_params){STF_PARAMS(stf_code_params), .stbc = stbc}));
    check(stf_frame_create(&frame, code, NULL,
                           &(stf_frame_params){STF_PARAMS(stf_frame_params), .subcarriers = 8}));
    stf_code_destroy(code); /* the frame keeps what it needs */
    stf_stbc_destroy(stbc);
    return frame;
}

int main(void) {
    stf_constellation *qpsk;
    stf_profile *flat;
    stf_channel_model *model;
    check(stf_constellation_create(&qpsk, STF_MODULATION_QPSK));
    check(stf_profile_create_standard(&flat, "flat", 0));
    check(stf_channel_model_create(&model, flat,
                                   &(stf_channel_model_params){STF_PARAMS(stf_channel_model_params),
                                                               .tx = 4, .subcarriers = 8}));
    double ber[2];
    for (int rotated = 0; rotated < 2; rotated++) {
        stf_frame *frame = make_frame(rotated * atan(1));
        stf_diversity diversity = {STF_PARAMS(stf_diversity)};
        check(stf_analyze_diversity(frame, qpsk, model, NULL, &diversity, NULL));

        stf_link *link;
        stf_link_counts counts = {STF_PARAMS(stf_link_counts)};
        check(stf_link_create(&link, frame, qpsk, model, STF_ALGORITHM_ML, NULL));
        check(stf_link_run(link, 18, 0, 100000, &counts));
        ber[rotated] = (double)counts.bit_errors / (double)counts.bits;
        printf("rotated by %2d degrees: diversity %zu, BER at 18 dB %.1e\n", 45 * rotated,
               diversity.order, ber[rotated]);
        stf_link_destroy(link);
        stf_frame_destroy(frame);
    }
    stf_channel_model_destroy(model);
    stf_profile_destroy(flat);
    stf_constellation_destroy(qpsk);
    return ber[1] < ber[0] / 2 ? 0 : 1;
}

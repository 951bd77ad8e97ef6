/* Builds a whole link from arbitrary options, with every `create` function on the way, and runs
 * what was accepted. A refusal must come with a message; an acceptance, with a working handle. */
#include <stfcode/stfcode.h>

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static const uint8_t *next, *end;

static size_t byte(void) {
    return next < end ? *next++ : 0;
}

/* Mostly small, so that inputs stay quick, and sometimes absurd. */
static size_t count(size_t usual) {
    const size_t b = byte();
    return b < 248 ? b % usual : b < 252 ? SIZE_MAX - (b - 248) : (size_t)1 << (8 * (b - 252) + 25);
}

static double number(double unit) {
    static const double odd[] = {NAN, INFINITY, -INFINITY, 1e300, 1e-300, -1, 1e15, 1e-15};
    const size_t b = byte();
    return b < 248 ? unit * (double)b / 64 : odd[b - 248];
}

static void fill(stf_dcomplex *values, size_t length) {
    for (size_t i = 0; i < length; i++) {
        const double re = number(1) - 1;
        values[i] = re + I * number(1);
    }
}

static bool accepted(stf_status status) {
    if (status != STF_OK && stf_error_message()[0] == '\0')
        abort();
    return status == STF_OK;
}

static stf_stbc *make_stbc(void) {
    stf_stbc *stbc = NULL;
    stf_dcomplex a[64], b[64];
    const size_t choice = byte() % 16, symbols = count(5), rows = count(5), tx = count(5);
    if (choice >= 1 && choice <= 10)
        accepted(stf_stbc_create(&stbc, (stf_stbc_kind)(choice - 1), tx));
    if (choice == 11)
        accepted(stf_stbc_create_uniform(&stbc, symbols, rows, tx));
    if (choice == 12 || choice == 13) {
        const size_t length = symbols < 5 && rows < 5 && tx < 5 ? symbols * rows * tx : 0;
        fill(a, length);
        fill(b, choice == 13 ? length : 0);
        accepted(stf_stbc_create_custom(&stbc, a, choice == 13 ? b : NULL, symbols, rows, tx));
    }
    return stbc;
}

static stf_precoder *make_precoder(void) {
    stf_precoder *precoder = NULL;
    stf_dcomplex matrix[16];
    const size_t choice = byte() % 16, size = count(5);
    if (choice >= 1 && choice <= 3)
        accepted(stf_precoder_create(&precoder, (stf_precoder_kind)(choice - 1), size));
    if (choice == 4)
        accepted(stf_precoder_create_rotation(&precoder, number(1)));
    if (choice == 5) {
        fill(matrix, size < 5 ? size * size : 0);
        accepted(stf_precoder_create_custom(&precoder, matrix, size));
    }
    return precoder;
}

static stf_code *make_code(void) {
    stf_code_params params = {STF_PARAMS(stf_code_params)};
    const stf_family family = (stf_family)(byte() % 11);
    params.tx = count(5);
    params.spread = count(4);
    params.blocks = count(3);
    stf_stbc *stbc = make_stbc();
    stf_precoder *precoder = make_precoder();
    *(family < STF_FAMILY_DLD ? &params.stbc
      : byte() % 2            ? &params.second_stage
                              : &params.first_stage) = stbc;
    params.precoder = precoder;
    stf_code *code;
    accepted(stf_code_create(&code, family, &params));
    stf_stbc_destroy(stbc);
    stf_precoder_destroy(precoder);
    return code;
}

static stf_frame *make_frame(void) {
    stf_code *code = make_code();
    uint32_t table[8];
    stf_interleaver_params rule = {STF_PARAMS(stf_interleaver_params)};
    rule.separation = count(9);
    rule.gap = count(3);
    rule.stagger = count(2);
    rule.permutation_length = byte() % 64 == 1 ? 8 : 0;
    for (size_t i = 0; i < rule.permutation_length; i++, rule.permutation = table)
        table[i] = (uint32_t)(i ^ byte());
    stf_frame_params params = {STF_PARAMS(stf_frame_params)};
    params.subcarriers = count(49);
    params.guard_low = count(5);
    params.guard_high = count(5);
    params.empty_dc = count(2);
    params.pilot_spacing = count(9);
    params.min_duration = count(4);
    stf_interleaver *interleaver;
    stf_frame *frame = NULL;
    if (accepted(stf_interleaver_create(&interleaver, &rule)))
        accepted(stf_frame_create(&frame, code, interleaver, &params));
    stf_interleaver_destroy(interleaver);
    stf_code_destroy(code);
    return frame;
}

static stf_constellation *make_constellation(void) {
    stf_constellation *constellation;
    stf_dcomplex points[8];
    const size_t choice = byte() % 16;
    fill(points, choice < 8 ? 0 : choice - 7);
    accepted(choice < 8 ? stf_constellation_create(&constellation, (stf_modulation)choice)
                        : stf_constellation_create_custom(&constellation, points, choice - 7));
    return constellation;
}

static stf_channel_model *make_model(const stf_frame *frame) {
    stf_profile *profile;
    stf_channel_model *model;
    stf_channel_model_params params = {STF_PARAMS(stf_channel_model_params),
                                       .tx = stf_code_tx(stf_frame_code(frame)),
                                       .subcarriers = stf_frame_subcarriers(frame)};
    params.rx = count(4);
    params.fading = (stf_fading)(byte() % 4);
    params.block_length = params.fading == STF_FADING_BLOCK ? count(4) : 0;
    params.doppler = params.fading == STF_FADING_JAKES ? number(500) : 0;
    accepted(stf_profile_create(&profile, (double[]){0, number(2e-6)}, NULL, NULL, 2));
    accepted(stf_channel_model_create(&model, profile, &params));
    stf_profile_destroy(profile);
    return model;
}

static void make_radio(const stf_frame *frame) {
    const size_t rx = count(3), prefix = count(17);
    stf_ofdm *ofdm;
    stf_sync *sync;
    stf_estimator *estimator;
    stf_estimator_params bounds = {STF_PARAMS(stf_estimator_params), rx};
    bounds.min_delay = -number(1);
    bounds.max_delay = number(2);
    bounds.doppler = number(0.2);
    accepted(stf_ofdm_create(
        &ofdm, &(stf_ofdm_params){STF_PARAMS(stf_ofdm_params), count(49), prefix, rx}));
    accepted(stf_sync_create(
        &sync, frame, &(stf_sync_params){STF_PARAMS(stf_sync_params), rx, prefix, number(0.2)}));
    accepted(stf_estimator_create(&estimator, frame, (stf_estimation)(byte() % 3), &bounds));
    stf_ofdm_destroy(ofdm);
    stf_sync_destroy(sync);
    stf_estimator_destroy(estimator);
}

static void run_link(const stf_frame *frame, const stf_constellation *constellation,
                     const stf_channel_model *model) {
    const stf_algorithm algorithm = (stf_algorithm)(byte() % 9);
    const size_t group_bits =
        stf_code_symbols(stf_frame_code(frame)) * stf_constellation_bits(constellation);
    if (algorithm == STF_ALGORITHM_EXHAUSTIVE && group_bits > 8 && group_bits <= 24)
        return; /* allowed, but slow */
    stf_decoder_params decoder = {STF_PARAMS(stf_decoder_params), .work_limit = 1 + byte()};
    decoder.survivors = count(5);
    decoder.iterations = count(4);
    decoder.llr_clip = number(10);
    stf_link_params params = {STF_PARAMS(stf_link_params), .decoder = &decoder};
    params.csi = (stf_csi)(byte() % 4);
    params.domain = (stf_domain)(byte() % 3);
    stf_link *link;
    stf_link_counts counts = {STF_PARAMS(stf_link_counts)};
    if (accepted(stf_link_create(&link, frame, constellation, model, algorithm, &params)) &&
        (stf_link_run(link, 2 * (double)byte() - 220, 0, 1, &counts) != STF_OK ||
         counts.bit_errors > counts.bits))
        abort();
    stf_link_destroy(link);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    next = data;
    end = data + size;
    stf_frame *frame = make_frame();
    stf_constellation *constellation = make_constellation();
    stf_channel_model *model = make_model(frame);
    run_link(frame, constellation, model);
    if (byte() % 4 == 1)
        make_radio(frame);
    stf_channel_model_destroy(model);
    stf_constellation_destroy(constellation);
    stf_frame_destroy(frame);
    return 0;
}

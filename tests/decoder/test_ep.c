/* ep against the linear decoder that it starts from, and against ML. */
#include "support/scene.h"

static const recipe large = {STF_FAMILY_DLD, .spread = 8,
                             .blocks = 8,    .modulation = STF_MODULATION_QPSK,
                             .rx = 2,        .groups = 100};

static void one_pass_is_mmse(void **state) {
    (void)state;
    scene s;
    scene_open(&s,
               (recipe){STF_FAMILY_THREADED, .tx = 3, .modulation = STF_MODULATION_16QAM, .rx = 3});
    scene_draw(&s, 12, &(uint64_t){1});
    float *expected = scene_decode_soft(&s, STF_ALGORITHM_MMSE, DEFAULTS, NULL);
    float *llrs =
        scene_decode_soft(&s, STF_ALGORITHM_EP, (stf_decoder_params){.iterations = 1}, NULL);
    for (size_t i = 0; i < s.bit_count; i++)
        assert_near(llrs[i], expected[i], 1e-4 * (1 + fabsf(expected[i])));
    free(llrs);
    free(expected);
    scene_close(&s);
}

/* Without priors, two-level axes take a closed form. */
static void priors_of_zero_change_nothing(void **state) {
    (void)state;
    scene s;
    scene_open(&s, (recipe){STF_FAMILY_LD, .spread = 3, .blocks = 3,
                            .modulation = STF_MODULATION_8QAM, .rx = 2});
    scene_draw(&s, 10, &(uint64_t){1});
    float *zeros = allocate(s.bit_count, sizeof *zeros);
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        float *expected = scene_decode_soft(&s, STF_ALGORITHM_EP, DEFAULTS, zeros);
        float *llrs = scene_decode_soft(&s, STF_ALGORITHM_EP, DEFAULTS, NULL);
        for (size_t i = 0; i < s.bit_count; i++)
            assert_near(llrs[i], expected[i], 1e-3 * (1 + fabsf(expected[i])));
        free(llrs);
        free(expected);
    }
    free(zeros);
    scene_close(&s);
}

static void check_gain(recipe what, double snr_db, stf_algorithm rival, size_t factor) {
    scene s;
    scene_open(&s, what);
    scene_draw(&s, snr_db, &(uint64_t){2});
    const size_t errors = scene_errors(&s, rival, DEFAULTS);
    assert_true(errors > 100);
    for (size_t isa = 0; use_instruction_set(isa); isa++)
        assert_in_range(factor * scene_errors(&s, STF_ALGORITHM_EP, DEFAULTS), 0, errors);
    scene_close(&s);
}

static void it_beats_the_linear_decoders(void **state) {
    (void)state;
    recipe what = large;
    check_gain(what, 12, STF_ALGORITHM_STAGED, 15);
    what.modulation = STF_MODULATION_16QAM;
    check_gain(what, 21, STF_ALGORITHM_STAGED, 5);
    what.modulation = STF_MODULATION_8PSK;
    check_gain(what, 18, STF_ALGORITHM_STAGED, 5);
    what.modulation = STF_MODULATION_BPSK;
    check_gain(what, 6, STF_ALGORITHM_STAGED, 3);
    check_gain((recipe){STF_FAMILY_UNCODED, .tx = 8, .modulation = STF_MODULATION_16QAM, .rx = 8,
                        .groups = 500},
               22, STF_ALGORITHM_MMSE, 5);
}

static void it_has_no_floor(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (recipe what = large; what.modulation <= STF_MODULATION_16QAM; what.modulation++) {
        scene s;
        scene_open(&s, what);
        for (int snr_db = 30; snr_db <= 120; snr_db *= 2) {
            scene_draw(&s, snr_db, &seed);
            assert_int_equal(scene_errors(&s, STF_ALGORITHM_EP, DEFAULTS), 0);
        }
        scene_close(&s);
    }
}

/* Half the first stage's matrices: an isometry that leaves half the cells' dimensions empty. */
static void it_serves_a_code_below_full_rate_with_one_antenna(void **state) {
    (void)state;
    stf_stbc *first;
    stf_code *code;
    assert_ok(stf_stbc_create_uniform(&first, 32, 8, 8));
    assert_ok(stf_code_create(&code, STF_FAMILY_DLD,
                              &(stf_code_params){STF_PARAMS(stf_code_params), .spread = 8,
                                                 .blocks = 8, .first_stage = first}));
    stf_stbc_destroy(first);
    scene s;
    scene_open_with(&s, (recipe){.modulation = STF_MODULATION_QPSK, .groups = 100}, code);
    scene_draw(&s, 14, &(uint64_t){4});
    assert_true(3 * scene_errors(&s, STF_ALGORITHM_EP, DEFAULTS) <
                scene_errors(&s, STF_ALGORITHM_MMSE, DEFAULTS));
    scene_close(&s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_pass_is_mmse),
        cmocka_unit_test(priors_of_zero_change_nothing),
        cmocka_unit_test(it_beats_the_linear_decoders),
        cmocka_unit_test(it_has_no_floor),
        cmocka_unit_test(it_serves_a_code_below_full_rate_with_one_antenna),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

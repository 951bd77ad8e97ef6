/* The rules that every handle follows. */
#include "support/scene.h"

#include <pthread.h>

static void inputs_may_be_destroyed_first(void **state) {
    (void)state;
    scene s;
    scene_open(&s,
               (recipe){STF_FAMILY_PRECODED_OSTBC, .spread = 2, .modulation = STF_MODULATION_QPSK});
    scene_draw(&s, 60, &(uint64_t){1});
    stf_decoder *decoder = scene_decoder(&s, STF_ALGORITHM_ML, DEFAULTS);
    stf_code_destroy(s.code);
    stf_frame_destroy(s.frame);
    stf_constellation_destroy(s.constellation);
    s.code = NULL, s.frame = NULL, s.constellation = NULL;
    uint8_t *bits = allocate(s.bit_count, 1);
    assert_ok(stf_decoder_decode(decoder, s.rx_grid, s.channel, s.n0, bits));
    assert_memory_equal(bits, s.bits, s.bit_count);
    free(bits);
    stf_decoder_destroy(decoder);
    scene_close(&s);
}

static void *fail_elsewhere(void *saw_nothing) {
    *(bool *)saw_nothing = stf_error_message()[0] == '\0';
    stf_precoder_create(NULL, STF_PRECODER_DFT, 2);
    return NULL;
}

static void each_thread_has_its_own_message(void **state) {
    (void)state;
    pthread_t thread;
    bool saw_nothing = false;
    assert_fails(stf_code_create(NULL, STF_FAMILY_UNCODED, NULL), STF_ERROR_ARGUMENT,
                 "code is NULL");
    assert_int_equal(pthread_create(&thread, NULL, fail_elsewhere, &saw_nothing), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_true(saw_nothing);
    assert_non_null(strstr(stf_error_message(), "code is NULL"));
}

static void an_unknown_instruction_set_is_refused(void **state) {
    (void)state;
    stf_code *code = make_code((recipe){0});
    stf_frame *frame;
    setenv("STFCODE_SIMD", "avx3", 1);
    assert_null(stf_simd_name());
    assert_fails(stf_frame_create(&frame, code, NULL, NULL), STF_ERROR_ARGUMENT,
                 "\"avx3\"; use baseline");
    unsetenv("STFCODE_SIMD");
    stf_code_destroy(code);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inputs_may_be_destroyed_first),
        cmocka_unit_test(each_thread_has_its_own_message),
        cmocka_unit_test(an_unknown_instruction_set_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

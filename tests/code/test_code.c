#include "code/code.h"
#include "support/scene.h"

static const stf_dcomplex s0 = 1 + 2 * I, s1 = 3 - 4 * I;

static void boxes_have_their_shape_and_unit_power(void **state) {
    (void)state;
    static const struct {
        recipe what;
        size_t slots, runs, width, symbols;
        bool isometric;
    } cases[] = {
        {{STF_FAMILY_UNCODED, .tx = 3}, 1, 1, 1, 3, true},
        {{STF_FAMILY_PRECODED_OSTBC, STF_STBC_H3, .spread = 5, .blocks = 2}, 2, 5, 4, 30, true},
        {{STF_FAMILY_REPEATED_OSTBC, STF_STBC_G3, .spread = 3}, 8, 3, 1, 4, true},
        {{STF_FAMILY_REPEATED_SFBC, STF_STBC_GOLDEN, .spread = 3}, 1, 3, 2, 4, true},
        {{STF_FAMILY_ROW_REPEATED, STF_STBC_H4, .spread = 3}, 1, 1, 12, 3, true},
        {{STF_FAMILY_DIAGONAL, .tx = 3, .spread = 2, .blocks = 4}, 4, 2, 3, 24, true},
        {{STF_FAMILY_THREADED, .spread = 2, .blocks = 2}, 2, 2, 2, 16, true},
        {{STF_FAMILY_THREADED, .tx = 3, .spread = 3}, 1, 4, 4, 48, false},
        {{STF_FAMILY_DLD, .tx = 3, .spread = 4, .blocks = 5}, 5, 4, 1, 60, true},
        {{STF_FAMILY_LD, .spread = 2, .blocks = 7}, 7, 2, 1, 28, true},
        {{STF_FAMILY_MIMO_LDC, .spread = 3, .blocks = 3}, 3, 3, 1, 18, true},
    };
    for (size_t c = 0; c < COUNT(cases); c++) {
        stf_code *code = make_code(cases[c].what);
        assert_int_equal(stf_code_slots(code), cases[c].slots);
        assert_int_equal(stf_code_runs(code), cases[c].runs);
        assert_int_equal(stf_code_width(code), cases[c].width);
        assert_int_equal(stf_code_symbols(code), cases[c].symbols);
        assert_int_equal(code->isometric, cases[c].isometric);
        double energy = 0;
        for (size_t part = 0; part < 2 * cases[c].symbols; part++) {
            stf_dcomplex symbols[60] = {0}, box[120];
            symbols[part / 2] = M_SQRT1_2 * (part % 2 ? I : 1);
            assert_ok(stf_code_encode(code, symbols, box));
            for (size_t i = 0; i < code->cells * code->tx; i++)
                energy += pow(cabs(box[i]), 2);
        }
        assert_near(energy, (double)code->cells, 1e-9);
        stf_code_destroy(code);
    }
}

static void check_box(stf_code *code, const stf_dcomplex *symbols, double scale,
                      const stf_dcomplex *expected) {
    stf_dcomplex box[16];
    assert_ok(stf_code_encode(code, symbols, box));
    for (size_t i = 0; i < code->cells * code->tx; i++)
        assert_near(box[i], scale * expected[i], 1e-12);
    stf_code_destroy(code);
}

static void repetitions_lie_where_each_family_says(void **state) {
    (void)state;
    const stf_dcomplex s[] = {s0, s1}, b = -conj(s1), a = conj(s0);
    const stf_dcomplex by_rows[] = {s0, s1, s0, s1, b, a, b, a},
                       by_blocks[] = {s0, s1, b, a, s0, s1, b, a};
    check_box(make_code((recipe){STF_FAMILY_REPEATED_OSTBC, .spread = 2}), s, M_SQRT1_2, by_rows);
    check_box(make_code((recipe){STF_FAMILY_ROW_REPEATED, .spread = 2}), s, M_SQRT1_2, by_rows);
    check_box(make_code((recipe){STF_FAMILY_REPEATED_SFBC, .spread = 2}), s, M_SQRT1_2, by_blocks);
}

/* Symbol 1 alone puts the roots themselves, θ_k/2, on the precoder's outputs. */
static void precoded_values_lie_where_each_family_says(void **state) {
    (void)state;
    const stf_dcomplex s[8] = {0, 1}, second_thread[8] = {[5] = 1};
    const stf_dcomplex t0 = cexp(I * M_PI / 8), t1 = I * t0, t2 = -t0, t3 = -t1,
                       phi = cexp(2 * M_PI * I / 32);
    check_box(make_code((recipe){STF_FAMILY_PRECODED_OSTBC, .spread = 2}), s, M_SQRT1_2 / 2,
              (stf_dcomplex[]){t0, t1, -conj(t1), conj(t0), t2, t3, -conj(t3), conj(t2)});
    check_box(make_code((recipe){STF_FAMILY_DIAGONAL, .spread = 2}), s, 0.5,
              (stf_dcomplex[]){t0, 0, 0, t2, t1, 0, 0, t3});
    check_box(make_code((recipe){STF_FAMILY_THREADED, .spread = 2}), second_thread, M_SQRT1_2 / 2,
              (stf_dcomplex[]){0, phi * t1, phi * t0, 0, 0, phi * t3, phi * t2, 0});
}

/* The 2×2 uniform code is [a + c, b + d; b − d, a − c]/√2, and symbol 4 is antenna 1's first. */
static void dispersion_stages_compose(void **state) {
    (void)state;
    const stf_dcomplex s[8] = {[4] = 1};
    check_box(make_code((recipe){STF_FAMILY_MIMO_LDC, .spread = 2, .blocks = 2}), s, 0.5,
              (stf_dcomplex[]){0, 1, 0, 0, 0, 0, 0, 1});
    check_box(make_code((recipe){STF_FAMILY_DLD, .spread = 2, .blocks = 2}), s, M_SQRT1_2 / 2,
              (stf_dcomplex[]){1, 0, 0, 1, 0, -1, -1, 0});
    check_box(make_code((recipe){STF_FAMILY_LD, .spread = 2, .blocks = 2}), s, 0.5,
              (stf_dcomplex[]){1, 0, 0, 0, 0, 0, -1, 0});
}

static void the_users_precoder_replaces_the_familys(void **state) {
    (void)state;
    stf_precoder *rotation;
    stf_code *code;
    assert_ok(stf_precoder_create_rotation(&rotation, M_PI / 2));
    assert_ok(
        stf_code_create(&code, STF_FAMILY_DIAGONAL,
                        &(stf_code_params){STF_PARAMS(stf_code_params), .precoder = rotation}));
    check_box(code, (stf_dcomplex[]){s0, s1}, 1, (stf_dcomplex[]){-s1, 0, 0, s0});
    stf_precoder_destroy(rotation);
}

static void refuses(stf_family family, stf_code_params params, stf_status status,
                    const char *words) {
    stf_code *code;
    params.size = sizeof params;
    assert_fails(stf_code_create(&code, family, &params), status, words);
    assert_null(code);
}

static void impossible_codes_are_refused_with_the_rule(void **state) {
    (void)state;
    stf_stbc *alamouti;
    stf_precoder *three;
    assert_ok(stf_stbc_create(&alamouti, STF_STBC_ALAMOUTI, 0));
    assert_ok(stf_precoder_create(&three, STF_PRECODER_VANDERMONDE, 3));
    const stf_status no = STF_ERROR_UNSUPPORTED;
    refuses(STF_FAMILY_UNCODED, (stf_code_params){.spread = 2}, no, "uncoded takes no spread");
    refuses(STF_FAMILY_THREADED, (stf_code_params){.stbc = alamouti}, no, "takes no block code");
    refuses(STF_FAMILY_REPEATED_SFBC, (stf_code_params){.stbc = alamouti, .tx = 3}, no,
            "has 2 antennas");
    refuses(STF_FAMILY_DIAGONAL, (stf_code_params){.precoder = three}, no, "mixes 2 symbols");
    refuses(STF_FAMILY_LD, (stf_code_params){.blocks = 3, .first_stage = alamouti}, no,
            "needs 3×2");
    refuses(STF_FAMILY_DLD, (stf_code_params){.blocks = 2, .second_stage = alamouti}, no,
            "must take all");
    refuses(STF_FAMILY_THREADED, (stf_code_params){.tx = 64, .spread = 1024, .blocks = 1024},
            STF_ERROR_LIMIT, "1024");
    refuses(STF_FAMILY_UNCODED, (stf_code_params){.tx = SIZE_MAX}, STF_ERROR_LIMIT,
            "the limit is 64");
    refuses((stf_family)10, (stf_code_params){0}, STF_ERROR_ARGUMENT, "family 10");
    stf_precoder_destroy(three);
    stf_stbc_destroy(alamouti);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_have_their_shape_and_unit_power),
        cmocka_unit_test(repetitions_lie_where_each_family_says),
        cmocka_unit_test(precoded_values_lie_where_each_family_says),
        cmocka_unit_test(dispersion_stages_compose),
        cmocka_unit_test(the_users_precoder_replaces_the_familys),
        cmocka_unit_test(impossible_codes_are_refused_with_the_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "channel/model.h"
#include "channel/models.h"

static size_t prefix_of(stf_profile *profile, const stf_channel_model_params *params) {
    stf_channel_model *model = model_of(profile, params);
    const size_t prefix = stf_channel_model_prefix(model);
    stf_channel_model_destroy(model);
    return prefix;
}

static void the_default_prefix_just_covers_the_longest_delay(void **state) {
    (void)state;
    for (size_t samples = 1; samples < 100; samples++)
        assert_int_equal(
            prefix_of(two_rays((double)samples * 0.05e-6), MODEL_PARAMS(.bandwidth = 20e6)),
            samples);
    assert_int_equal(prefix_of(named("EVA"), NULL), 3);
    assert_int_equal(prefix_of(named("flat"), NULL), 0);
    assert_int_equal(prefix_of(two_rays(1e-3), NULL), 128);
    assert_int_equal(prefix_of(named("EVA"), MODEL_PARAMS(.no_prefix = 1)), 0);
}

static void a_model_reports_its_options(void **state) {
    (void)state;
    stf_channel_model *model = model_of(named("EVA"), MODEL_PARAMS(.tx = 3, .rx = 2, .prefix = 32));
    assert_int_equal(stf_channel_model_tx(model), 3);
    assert_int_equal(stf_channel_model_rx(model), 2);
    assert_int_equal(stf_channel_model_subcarriers(model), 128);
    assert_int_equal(stf_profile_paths(stf_channel_model_profile(model)), 9);
    assert_near(stf_channel_model_symbol_time(model), 160e-6, 1e-15);
    assert_string_equal(stf_fading_name(STF_FADING_JAKES), "jakes");
    assert_null(stf_fading_name((stf_fading)4));
    stf_channel_model_destroy(model);
}

static void what_breaks_the_per_cell_model_is_reported(void **state) {
    (void)state;
    stf_channel_model *fits = model_of(two_rays(2e-6), MODEL_PARAMS(.subcarriers = 8, .prefix = 2));
    stf_channel_model *late = model_of(two_rays(3e-6), MODEL_PARAMS(.subcarriers = 8, .prefix = 2));
    stf_channel_model *slow =
        model_of(named("flat"), MODEL_PARAMS(.fading = STF_FADING_JAKES, .doppler = 200));
    stf_channel_model *fast =
        model_of(named("flat"), MODEL_PARAMS(.fading = STF_FADING_JAKES, .doppler = 1000));
    assert_ok(stf_channel_model_check(fits, 100));
    assert_fails(stf_channel_model_check(late, 0), STF_ERROR_UNSUPPORTED, "beyond the prefix of 2");
    assert_ok(stf_channel_model_check(slow, 21));
    /* For small shifts the leak is (π f N/bandwidth)²/6. */
    assert_fails(stf_channel_model_check(slow, 30), STF_ERROR_UNSUPPORTED, "-29.7 dB");
    assert_fails(stf_channel_model_check(fast, 0), STF_ERROR_UNSUPPORTED, "12.8%");
    assert_fails(stf_channel_model_check(fits, NAN), STF_ERROR_NOT_FINITE, "snr_db");
    stf_channel_model *all[] = {fits, late, slow, fast};
    for (size_t i = 0; i < COUNT(all); i++)
        stf_channel_model_destroy(all[i]);
}

/* P(power > y) under Gamma(m, 1/m), for m = 1/2 and for whole m. */
static double gamma_tail(double m, double y) {
    if (m == 0.5)
        return erfc(sqrt(y / 2));
    double term = exp(-m * y), sum = 0;
    for (int k = 1; k <= m; term *= m * y / k++)
        sum += term;
    return sum;
}

static void the_nakagami_map_keeps_quantile_and_phase(void **state) {
    (void)state;
    const double shapes[] = {0.5, 2, 7, 100};
    for (size_t i = 0; i < COUNT(shapes); i++) {
        stf_nakagami_map map;
        stf_nakagami_init(&map, shapes[i]);
        for (int step = 0; step < 200; step++) {
            const double x = 1e-8 * pow(1.118, step); /* up to 43 */
            stf_complex gain = (stf_complex)(sqrt(x) * cexp(I));
            stf_nakagami_apply(&map, 1, &gain);
            assert_near(-log(gamma_tail(shapes[i], pow(cabsf(gain), 2))) / x, 1, 0.015);
            assert_near(cargf(gain), 1, 1e-6);
        }
        stf_complex extremes[] = {0, 100};
        stf_nakagami_apply(&map, 2, extremes);
        assert_true(extremes[0] == 0 && cabsf(extremes[1]) < 200);
    }
}

static void refuses(const stf_channel_model_params *params, stf_status status, const char *words) {
    stf_profile *profile = named("TDL-A");
    stf_channel_model *model;
    assert_fails(stf_channel_model_create(&model, profile, params), status, words);
    assert_null(model);
    stf_profile_destroy(profile);
}

static void bad_options_are_refused(void **state) {
    (void)state;
    refuses(MODEL_PARAMS(.tx = 65), STF_ERROR_LIMIT, "tx is 65");
    refuses(MODEL_PARAMS(.subcarriers = SIZE_MAX), STF_ERROR_LIMIT, "subcarriers");
    refuses(MODEL_PARAMS(.bandwidth = NAN), STF_ERROR_NOT_FINITE, "bandwidth");
    refuses(MODEL_PARAMS(.bandwidth = 1e300), STF_ERROR_LIMIT, "bandwidth");
    refuses(MODEL_PARAMS(.prefix = 129), STF_ERROR_ARGUMENT, "prefix is 129");
    refuses(MODEL_PARAMS(.prefix = 1, .no_prefix = 1), STF_ERROR_ARGUMENT, "no_prefix");
    refuses(MODEL_PARAMS(.fading = (stf_fading)9), STF_ERROR_ARGUMENT, "fading is 9");
    refuses(MODEL_PARAMS(.fading = STF_FADING_BLOCK), STF_ERROR_ARGUMENT, "block_length is 0");
    refuses(MODEL_PARAMS(.block_length = 2), STF_ERROR_UNSUPPORTED, "only block");
    refuses(MODEL_PARAMS(.doppler = 5), STF_ERROR_UNSUPPORTED, "only jakes");
    refuses(MODEL_PARAMS(.fading = STF_FADING_JAKES, .doppler = 1e6), STF_ERROR_ARGUMENT, "half");
    refuses(MODEL_PARAMS(.nakagami = 0.4), STF_ERROR_ARGUMENT, "0.5");
    refuses(MODEL_PARAMS(.rx_correlation = 1.1), STF_ERROR_ARGUMENT, "rx_correlation is 1.1");
    refuses(MODEL_PARAMS(.tx_correlation = NAN), STF_ERROR_NOT_FINITE, "tx_correlation");
}

static void bad_correlation_matrices_are_refused(void **state) {
    (void)state;
    const stf_dcomplex symmetric[] = {1, 0.5 * I, 0.5 * I, 1}, scaled[] = {2, 0, 0, 2};
    const stf_dcomplex indefinite[] = {1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1};
    refuses(MODEL_PARAMS(.tx = 2, .tx_correlation_matrix = symmetric), STF_ERROR_ARGUMENT,
            "Hermitian");
    refuses(MODEL_PARAMS(.rx = 2, .rx_correlation_matrix = scaled), STF_ERROR_ARGUMENT, "[0][0]");
    refuses(MODEL_PARAMS(.rx = 3, .rx_correlation_matrix = indefinite), STF_ERROR_ARGUMENT,
            "semidefinite");
    refuses(MODEL_PARAMS(.rx_correlation = 0.5, .rx_correlation_matrix = indefinite),
            STF_ERROR_UNSUPPORTED, "only one");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_prefix_just_covers_the_longest_delay),
        cmocka_unit_test(a_model_reports_its_options),
        cmocka_unit_test(what_breaks_the_per_cell_model_is_reported),
        cmocka_unit_test(the_nakagami_map_keeps_quantile_and_phase),
        cmocka_unit_test(bad_options_are_refused),
        cmocka_unit_test(bad_correlation_matrices_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

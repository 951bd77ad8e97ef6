#include "channel/models.h"

static const size_t sizes[] = {1, 2, 7, 33, 128, 256, 257, 320, 1000};

static void fixed_paths_give_the_formula_at_every_size(void **state) {
    (void)state;
    const double delays[] = {0, 0.5e-6, 7.31e-6}, powers[] = {0.5, 0.3, 0.2};
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        for (size_t s = 0; s < COUNT(sizes); s++) {
            const size_t size = sizes[s], dc = size / 2;
            stf_profile *profile;
            assert_ok(stf_profile_create(&profile, delays, powers,
                                         (double[]){INFINITY, INFINITY, INFINITY}, 3));
            stf_channel *channel =
                channel_of(model_of(profile, MODEL_PARAMS(.subcarriers = size, .tx = 3)), 2, 0);
            stf_complex *h = allocate(6 * size + 1, sizeof *h);
            assert_ok(stf_channel_response(channel, 0, h + 1));
            for (size_t i = 0; i < 6 * size; i++) {
                const double hertz = ((double)(i % size) - (double)dc) * 1e6 / (double)size;
                stf_dcomplex expected = 0;
                for (size_t l = 0; l < 3; l++)
                    expected += sqrt(powers[l]) * cexp(-2 * M_PI * I * hertz * delays[l]);
                assert_near(h[i + 1], expected, 1e-6);
            }
            free(h);
            stf_channel_destroy(channel);
        }
    }
}

static void check_product(size_t tx, size_t rx, size_t size, float scale, bool blocks) {
    const size_t duration = 3;
    uint64_t seed = tx + 4 * rx;
    stf_channel *channel = channel_of(
        model_of(named("EVA"),
                 MODEL_PARAMS(.tx = tx, .rx = rx, .subcarriers = size,
                              .fading = blocks ? STF_FADING_BLOCK : STF_FADING_JAKES,
                              .block_length = blocks ? 2 : 0, .doppler = blocks ? 0 : 100)),
        duration, 1);
    const size_t cells = stf_channel_cells(channel);
    stf_complex *x = random_samples(&seed, cells * tx), *y = allocate(cells * rx, sizeof *y);
    stf_complex *h = allocate(cells * rx * tx, sizeof *h),
                *again = allocate(cells * rx * tx, sizeof *h);
    for (size_t i = 0; i < cells * tx; i++)
        x[i] *= scale;
    assert_ok(stf_channel_apply(channel, 5, x, 0, y, h));
    assert_ok(stf_channel_response(channel, 6, again));
    assert_memory_not_equal(h, again, cells * rx * tx * sizeof *h);
    assert_ok(stf_channel_response(channel, 5, again));
    assert_memory_equal(h, again, cells * rx * tx * sizeof *h);
    for (size_t i = 0; i < cells * rx; i++) {
        const size_t row = i / size, n = i % size;
        stf_dcomplex expected = 0;
        for (size_t t = 0; t < tx; t++)
            expected += h[(row * tx + t) * size + n] * x[(row / rx * tx + t) * size + n];
        assert_near(y[i], expected, 1e-5 * scale);
    }
    free(x);
    free(y);
    free(h);
    free(again);
    stf_channel_destroy(channel);
}

static void the_output_is_h_times_x_for_any_antennas(void **state) {
    (void)state;
    const float scales[] = {1e-15F, 1, 1e15F};
    for (size_t isa = 0; use_instruction_set(isa); isa++)
        for (size_t i = 0; i < 32; i++)
            check_product(i % 4 + 1, i / 4 % 4 + 1, sizes[i % COUNT(sizes)], scales[i % 3],
                          i >= 16);
}

static void awgn_adds_white_noise_of_variance_n0(void **state) {
    (void)state;
    enum {
        SIZE = 50000
    };
    static stf_complex x[2 * SIZE], y[4 * SIZE], h[4 * SIZE];
    stf_channel *channel =
        channel_of(model_of(named("awgn"), MODEL_PARAMS(.subcarriers = SIZE, .rx = 2)), 2, 1);
    assert_ok(stf_channel_apply(channel, 0, x, 0.25, y, h));
    for (size_t row = 0; row < 4; row++) {
        stf_dcomplex sum = 0;
        for (size_t n = 0; n < SIZE; n++) {
            assert_true(h[row * SIZE + n] == 1);
            sum += y[n] * conjf(y[row * SIZE + n]) / SIZE;
        }
        assert_near(sum, row == 0 ? 0.25 : 0, 0.004);
    }
    stf_channel_destroy(channel);
}

static void bad_calls_are_refused(void **state) {
    (void)state;
    stf_channel_model *model = model_of(named("awgn"), MODEL_PARAMS(.subcarriers = 513, .tx = 2));
    stf_channel *channel;
    stf_channel_params params = {STF_PARAMS(stf_channel_params), .duration = 65536};
    assert_fails(stf_channel_create(&channel, NULL, NULL), STF_ERROR_ARGUMENT, "model is NULL");
    assert_fails(stf_channel_create(&channel, model, &params), STF_ERROR_LIMIT, "duration × rx");
    channel = channel_of(model, 1, 0);
    static stf_complex x[2 * 513], y[513], h[2 * 513];
    assert_fails(stf_channel_apply(channel, 0, x, -1, y, h), STF_ERROR_ARGUMENT, "n0 is -1");
    assert_fails(stf_channel_apply(channel, 0, x, 1e99, y, h), STF_ERROR_LIMIT, "n0");
    assert_fails(stf_channel_apply(channel, 0, x, 1, y, NULL), STF_ERROR_ARGUMENT, "response");
    x[1025] = NAN;
    assert_fails(stf_channel_apply(channel, 0, x, 1, y, h), STF_ERROR_NOT_FINITE, "tx_grid[1025]");
    x[1025] = 0;
    x[0] = x[513] = 3e38F;
    assert_fails(stf_channel_apply(channel, 0, x, 1, y, h), STF_ERROR_NOT_FINITE, "overflows");
    stf_channel_destroy(channel);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fixed_paths_give_the_formula_at_every_size),
        cmocka_unit_test(the_output_is_h_times_x_for_any_antennas),
        cmocka_unit_test(awgn_adds_white_noise_of_variance_n0),
        cmocka_unit_test(bad_calls_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

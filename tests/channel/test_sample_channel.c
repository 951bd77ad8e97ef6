#include <stfcode/ofdm.h>
#include <stfcode/sample_channel.h>

#include "channel/models.h"

static stf_sample_channel *stream_of(const stf_channel_model *model, stf_waveform waveform,
                                     double carrier_offset) {
    stf_sample_channel *channel;
    const stf_sample_channel_params params = {STF_PARAMS(stf_sample_channel_params), .seed = 9,
                                              .carrier_offset = carrier_offset,
                                              .waveform = waveform};
    assert_ok(stf_sample_channel_create(&channel, model, &params));
    return channel;
}

static stf_profile *fixed_paths(const double *delays, const double *powers, size_t count) {
    stf_profile *profile;
    assert_ok(stf_profile_create(&profile, delays, powers, (double[]){INFINITY, INFINITY}, count));
    return profile;
}

/* Modulates a grid, sends it without noise and demodulates it, with no regard for latency. */
static stf_complex *through_ofdm(stf_sample_channel *channel, const stf_channel_model *model,
                                 const stf_complex *x, size_t duration) {
    const size_t tx = stf_channel_model_tx(model), rx = stf_channel_model_rx(model);
    const size_t size = stf_channel_model_subcarriers(model),
                 prefix = stf_channel_model_prefix(model);
    const size_t count = duration * (size + prefix);
    stf_complex *sent = allocate(tx * count, sizeof *x),
                *received = allocate(rx * count, sizeof *x);
    stf_complex *y = allocate(duration * rx * size, sizeof *x);
    stf_ofdm *modulator, *demodulator;
    assert_ok(stf_ofdm_create(&modulator,
                              &(stf_ofdm_params){STF_PARAMS(stf_ofdm_params), size, prefix, tx}));
    assert_ok(stf_ofdm_create(&demodulator,
                              &(stf_ofdm_params){STF_PARAMS(stf_ofdm_params), size, prefix, rx}));
    assert_ok(stf_ofdm_modulate(modulator, x, duration, sent));
    assert_ok(stf_sample_channel_apply(channel, sent, count, 0, received));
    assert_ok(stf_ofdm_demodulate(demodulator, received, duration, y));
    stf_ofdm_destroy(modulator);
    stf_ofdm_destroy(demodulator);
    free(sent);
    free(received);
    return y;
}

/* On every subcarrier, at the default prefix, and for the very draw that grids get. */
static void ofdm_symbols_see_the_channel_of_the_grid(void **state) {
    (void)state;
    const size_t duration = 5;
    uint64_t seed = 1;
    for (size_t i = 0; i <= 16; i++) { /* the last is large enough for CBLAS */
        const size_t tx = i < 16 ? i % 4 + 1 : 8, rx = i < 16 ? i / 4 + 1 : 8;
        const size_t size = (size_t[]){64, 300, 34}[i % 3];
        const stf_fading fading = (stf_fading)(i / 2 % 3);
        use_instruction_set(i % 5);
        stf_channel_model *model = model_of(
            named(i == 16 ? "TDL-C"
                  : i % 2 ? "ETU"
                          : "TDL-D"),
            MODEL_PARAMS(.tx = tx, .rx = rx, .subcarriers = size, .bandwidth = 5e6,
                         .fading = fading, .block_length = fading == STF_FADING_BLOCK ? 2 : 0,
                         .nakagami = 2, .tx_correlation = 0.5));
        stf_sample_channel *stream = stream_of(model, STF_WAVEFORM_OFDM, 0);
        stf_complex *x = random_samples(&seed, duration * tx * size);
        free(through_ofdm(stream, model, x, 2));
        assert_ok(stf_sample_channel_restart(stream, 77));
        stf_complex *y = through_ofdm(stream, model, x, duration);
        const size_t prefix = stf_channel_model_prefix(model), response = rx * tx * size;
        stf_complex *expected = allocate(duration * rx * size, sizeof *x);
        stf_complex *h = allocate((duration + 1) * response, sizeof *x),
                    *reported = h + duration * response;
        stf_channel *grid = channel_of(model, duration, 9);
        assert_ok(stf_channel_apply(grid, 77, x, 0, expected, h));
        for (size_t n = 0; n < duration * rx * size; n++)
            assert_near(y[n], expected[n], 2e-5);
        for (size_t n = 0; n < duration * response; n++) {
            if (n % response == 0)
                assert_ok(stf_sample_channel_response(
                    stream, n / response * (size + prefix) + prefix, reported));
            assert_near(reported[n % response], h[n], 2e-6);
        }
        free(x);
        free(y);
        free(expected);
        free(h);
        stf_channel_destroy(grid);
        stf_sample_channel_destroy(stream);
    }
    use_instruction_set(SIZE_MAX);
}

/* One subcarrier at a time, so that none leaks into the one that is measured. The window starts
 * the latency early, which turns X. */
static void the_reported_response_is_y_over_x_with_doppler_and_offset(void **state) {
    (void)state;
    enum {
        SIZE = 64,
        PREFIX = 40,
        DURATION = 6
    };
    for (size_t i = 0; i < 8; i++) {
        const size_t n = (size_t[]){0, 5, 32, 63}[i / 2];
        stf_channel_model *model =
            model_of(named("EVA"), MODEL_PARAMS(.subcarriers = SIZE, .prefix = PREFIX,
                                                .fading = STF_FADING_JAKES, .doppler = 2000));
        stf_sample_channel *stream = stream_of(model, (stf_waveform)(i % 2), i < 4 ? 0 : -3000);
        stf_complex x[DURATION * SIZE] = {0}, h[SIZE];
        for (size_t t = 0; t < DURATION; t++)
            x[t * SIZE + n] = 1;
        stf_complex *y = through_ofdm(stream, model, x, DURATION);
        const double turns =
            ((double)n - SIZE / 2.) * (double)stf_sample_channel_latency(stream) / SIZE;
        for (size_t t = 0; t < DURATION; t++) {
            assert_ok(stf_sample_channel_response(stream, t * (SIZE + PREFIX) + PREFIX, h));
            assert_near(y[t * SIZE + n] * cexp(2 * M_PI * I * turns), h[n], 3e-6);
        }
        free(y);
        stf_sample_channel_destroy(stream);
        stf_channel_model_destroy(model);
    }
}

static void a_path_between_samples_keeps_its_gain(void **state) {
    (void)state;
    for (int tenths = 1; tenths < 10; tenths++) {
        const double delay = tenths * 1e-7;
        stf_channel_model *model =
            model_of(fixed_paths(&delay, NULL, 1), MODEL_PARAMS(.subcarriers = 64));
        stf_sample_channel *stream = stream_of(model, STF_WAVEFORM_BANDLIMITED, 0);
        stf_complex impulse[64] = {1}, taps[64];
        assert_ok(stf_sample_channel_apply(stream, impulse, 64, 0, taps));
        for (int bin = -25; bin <= 25; bin++) {
            stf_dcomplex h = 0;
            for (int k = 0; k < 64; k++)
                h += taps[k] * cexp(-2 * M_PI * I * bin *
                                    (k - (double)stf_sample_channel_latency(stream)) / 64);
            /* At half a sample and bin 16, this is a gain of 1 and a phase of −π/4. */
            assert_near(h, cexp(-2 * M_PI * I * bin * tenths / 640), pow(10, -75. / 20));
        }
        stf_sample_channel_destroy(stream);
        stf_channel_model_destroy(model);
    }
}

static void a_delay_beyond_the_prefix_leaks(void **state) {
    (void)state;
    const stf_dcomplex wanted[] = {1 - 0.5 * I, 0.69064 - 0.30936 * I};
    for (size_t i = 0; i < 4; i++) {
        const size_t late = i / 2;
        stf_channel_model *model =
            model_of(fixed_paths((double[]){0, late ? 3e-6 : 2e-6}, (double[]){1, 0.25}, 2),
                     MODEL_PARAMS(.subcarriers = 8, .prefix = 2));
        stf_sample_channel *stream = stream_of(model, (stf_waveform)(i % 2), 0);
        const stf_complex x[8] = {[5] = sqrtf(1.25F)}; /* bin 1, and the taps' scale undone */
        stf_complex *y = through_ofdm(stream, model, x, 1);
        for (size_t n = 0; n < 8; n++)
            assert_near(n == 5 ? y[n] : cabsf(y[n]),
                        n == 5 ? wanted[late]
                        : late ? 0.0625
                               : 0,
                        1e-5);
        free(y);
        stf_sample_channel_destroy(stream);
        stf_channel_model_destroy(model);
    }
}

static void pieces_of_any_size_give_the_same_stream(void **state) {
    (void)state;
    enum {
        LENGTH = 3000
    };
    uint64_t seed = 2;
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        for (int jakes = 0; jakes < 2; jakes++) {
            stf_channel_model *model =
                model_of(named("COST207-HT6"),
                         MODEL_PARAMS(.rx = 2, .bandwidth = 7.68e6,
                                      .fading = jakes ? STF_FADING_JAKES : STF_FADING_INDEPENDENT,
                                      .doppler = jakes * 3000.));
            stf_sample_channel *stream = stream_of(model, STF_WAVEFORM_BANDLIMITED, 777);
            stf_complex *x = random_samples(&seed, LENGTH), whole[2 * LENGTH], piece[2 * 600],
                        h[2 * 128];
            assert_ok(stf_sample_channel_apply(stream, x, LENGTH, 0.1, whole));
            assert_ok(stf_sample_channel_restart(stream, 0));
            for (size_t done = 0, count; done < LENGTH; done += count) {
                count = draw_below(&seed, draw_below(&seed, 8) ? 20 : 600) % (LENGTH - done + 1);
                assert_ok(stf_sample_channel_apply(stream, x + done, count, 0.1, piece));
                assert_ok(stf_sample_channel_response(stream, draw_below(&seed, 9000), h));
                for (size_t r = 0; r < 2; r++)
                    assert_memory_equal(piece + r * count, whole + r * LENGTH + done,
                                        count * sizeof *x);
            }
            free(x);
            stf_sample_channel_destroy(stream);
            stf_channel_model_destroy(model);
        }
    }
}

/* Time averages of one stream, not averages over draws. */
static void a_long_stream_has_the_right_power_doppler_offset_and_noise(void **state) {
    (void)state;
    enum {
        LENGTH = 1 << 20
    };
    stf_channel_model *model =
        model_of(named("flat"), MODEL_PARAMS(.fading = STF_FADING_JAKES, .doppler = 1e4));
    stf_sample_channel *stream = stream_of(model, STF_WAVEFORM_BANDLIMITED, 2000);
    stf_complex *x = allocate(LENGTH, sizeof *x), *y = allocate(LENGTH, sizeof *y);
    for (size_t n = 0; n < LENGTH; n++)
        x[n] = 1;
    assert_ok(stf_sample_channel_apply(stream, x, LENGTH, 0.5, y));
    const size_t lags[] = {0, 10, 20, 38, 61, 256};
    for (size_t l = 0; l < COUNT(lags); l++) {
        const double lag = (double)lags[l];
        stf_dcomplex sum = 0;
        for (size_t n = lags[l]; n < LENGTH; n++)
            sum += y[n] * conjf(y[n - lags[l]]);
        assert_near(sum / LENGTH,
                    j0(2 * M_PI * 0.01 * lag) * cexp(2 * M_PI * I * 0.002 * lag) +
                        (l == 0 ? 0.5 : 0),
                    0.05);
    }
    free(x);
    free(y);
    stf_sample_channel_destroy(stream);
    stf_channel_model_destroy(model);
}

static void bad_calls_are_refused(void **state) {
    (void)state;
    stf_channel_model *model = model_of(named("EVA"), NULL),
                      *vast = model_of(two_rays(1), MODEL_PARAMS(.bandwidth = 1e9));
    stf_sample_channel *stream;
    stf_sample_channel_params params = {STF_PARAMS(stf_sample_channel_params),
                                        .carrier_offset = 5e5};
    assert_fails(stf_sample_channel_create(&stream, vast, NULL), STF_ERROR_LIMIT, "1e+09 samples");
    assert_fails(stf_sample_channel_create(&stream, model, &params), STF_ERROR_ARGUMENT,
                 "carrier_offset");
    params.waveform = (stf_waveform)2;
    assert_fails(stf_sample_channel_create(&stream, model, &params), STF_ERROR_ARGUMENT,
                 "waveform");
    stream = stream_of(model, STF_WAVEFORM_OFDM, 0);
    stf_complex x[131] = {[130] = INFINITY}, y[131];
    assert_fails(stf_sample_channel_apply(stream, x, 128, 0, y), STF_ERROR_ARGUMENT, "of 131");
    assert_fails(stf_sample_channel_apply(stream, x, 131, 0, y), STF_ERROR_NOT_FINITE, "[130]");
    assert_fails(stf_sample_channel_apply(stream, x, SIZE_MAX / 131 * 131, 0, y), STF_ERROR_LIMIT,
                 "count");
    assert_fails(stf_sample_channel_response(stream, UINT64_MAX, y), STF_ERROR_LIMIT, "window");
    stf_sample_channel_destroy(stream);
    stf_channel_model_destroy(model);
    stf_channel_model_destroy(vast);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ofdm_symbols_see_the_channel_of_the_grid),
        cmocka_unit_test(the_reported_response_is_y_over_x_with_doppler_and_offset),
        cmocka_unit_test(a_path_between_samples_keeps_its_gain),
        cmocka_unit_test(a_delay_beyond_the_prefix_leaks),
        cmocka_unit_test(pieces_of_any_size_give_the_same_stream),
        cmocka_unit_test(a_long_stream_has_the_right_power_doppler_offset_and_noise),
        cmocka_unit_test(bad_calls_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

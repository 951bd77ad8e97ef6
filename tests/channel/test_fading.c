/* The statistics of the gains, against theory. */
#include "channel/models.h"

enum {
    DRAWS = 100000
};

/* One subcarrier, so that an OFDM symbol lasts 1 µs. */
static const stf_channel_model_params kinds[] = {
    {STF_PARAMS(stf_channel_model_params), .subcarriers = 1},
    {STF_PARAMS(stf_channel_model_params), .subcarriers = 1, .fading = STF_FADING_INDEPENDENT},
    {STF_PARAMS(stf_channel_model_params), .subcarriers = 1, .fading = STF_FADING_BLOCK,
     .block_length = 2},
    {STF_PARAMS(stf_channel_model_params), .subcarriers = 1, .fading = STF_FADING_JAKES,
     .doppler = 1e5},
};

/* The responses of many frames, each `size` samples, to free. Takes the channel over. */
static stf_complex *responses(stf_channel *channel, size_t frames, size_t size) {
    stf_complex *h = allocate(frames * size, sizeof *h);
    for (size_t frame = 0; frame < frames; frame++)
        assert_ok(stf_channel_response(channel, frame, h + frame * size));
    stf_channel_destroy(channel);
    return h;
}

static stf_dcomplex mean_product(const stf_complex *a, const stf_complex *b, size_t count,
                                 size_t stride) {
    stf_dcomplex sum = 0;
    for (size_t i = 0; i < count * stride; i += stride)
        sum += a[i] * conjf(b[i]);
    return sum / (double)count;
}

static double share_below(const stf_complex *h, size_t stride, double power) {
    size_t below = 0;
    for (size_t i = 0; i < DRAWS; i++)
        below += crealf(h[i * stride] * conjf(h[i * stride])) < power;
    return (double)below / DRAWS;
}

static void every_kind_of_fading_has_the_nakagami_distribution(void **state) {
    (void)state;
    /* P(power < 0.1) and P(power < 2). */
    const struct {
        double m, deep, high;
    } cases[] = {{0.5, erf(sqrt(0.05)), erf(1)},
                 {1, 0.0952, 1 - exp(-2)},
                 {2, 1 - 1.2 * exp(-0.2), 1 - 5 * exp(-4)}};
    for (size_t k = 0; k < COUNT(kinds); k++) {
        for (size_t c = 0; c < COUNT(cases); c++) {
            stf_channel_model_params params = kinds[k];
            params.nakagami = cases[c].m;
            params.rx = 2;
            params.rx_correlation = 0.6;
            stf_complex *h =
                responses(channel_of(model_of(named("flat"), &params), 3, k), DRAWS, 6);
            assert_near(mean_product(h + 5, h + 5, DRAWS, 6), 1, 0.018);
            assert_near(share_below(h + 5, 6, 0.1), cases[c].deep, 0.005);
            assert_near(share_below(h + 5, 6, 2), cases[c].high, 0.005);
            assert_near(mean_product(h + 4, h + 5, DRAWS, 6), 0.6, cases[c].m == 1 ? 0.015 : 0.07);
            free(h);
        }
    }
}

static void antennas_correlate_as_asked_under_every_kind_of_fading(void **state) {
    (void)state;
    const stf_dcomplex receive[][4] = {{1, 0.9, 0.9, 1}, {1, 0.9 * I, -0.9 * I, 1}};
    const stf_dcomplex transmit[] = {1, 0.3 - 0.4 * I, 0.3 + 0.4 * I, 1};
    for (size_t k = 0; k < COUNT(kinds); k++) {
        stf_channel_model_params params = kinds[k];
        params.tx = params.rx = 2;
        params.rx_correlation_matrix = receive[k % 2];
        params.tx_correlation_matrix = transmit;
        stf_complex *h = responses(channel_of(model_of(named("flat"), &params), 3, 1), DRAWS, 12);
        for (size_t i = 0; i < 4; i++)
            for (size_t j = 0; j < 4; j++)
                assert_near(mean_product(h + 8 + i, h + 8 + j, DRAWS, 12),
                            receive[k % 2][i / 2 * 2 + j / 2] * transmit[i % 2 * 2 + j % 2], 0.015);
        free(h);
    }
}

static void rho_gives_an_exponential_correlation(void **state) {
    (void)state;
    const double rhos[] = {-0.7, 1};
    for (size_t i = 0; i < COUNT(rhos); i++) {
        stf_channel_model *model = model_of(
            named("flat"), MODEL_PARAMS(.subcarriers = 1, .tx = 4, .tx_correlation = rhos[i]));
        stf_complex *h = responses(channel_of(model, 1, 2), DRAWS, 4);
        for (size_t k = 0; k < 4; k++)
            assert_near(mean_product(h, h + k, DRAWS, 4), pow(rhos[i], (double)k), 0.015);
        free(h);
    }
}

/* The second frame is long enough to be cut into epochs, and is measured across one's end. */
static void jakes_fading_follows_the_bessel_function(void **state) {
    (void)state;
    const size_t lags[] = {0, 10, 20, 38, 61}, durations[] = {62, 1700}, frames[] = {1500, 200};
    const double expected[] = {1, 0.9037, 0.6425, 0.0090, -0.4028};
    for (size_t d = 0; d < COUNT(durations); d++) {
        const size_t pairs = 64, size = durations[d] * pairs;
        stf_channel *channel = channel_of(
            model_of(named("flat"), MODEL_PARAMS(.subcarriers = 1, .tx = 8, .rx = 8,
                                                 .fading = STF_FADING_JAKES, .doppler = 1e4)),
            durations[d], 3);
        stf_complex *h = allocate(size, sizeof *h), *first = h + (d == 0 ? 0 : 1560) * pairs;
        stf_dcomplex sums[COUNT(lags)] = {0};
        for (size_t frame = 0; frame < frames[d]; frame++) {
            assert_ok(stf_channel_response(channel, frame, h));
            for (size_t l = 0; l < COUNT(lags); l++)
                sums[l] +=
                    mean_product(first + lags[l] * pairs, first, pairs, 1) / (double)frames[d];
        }
        for (size_t l = 0; l < COUNT(lags); l++)
            assert_near(sums[l], expected[l], 3.5 / sqrt((double)(frames[d] * pairs)));
        free(h);
        stf_channel_destroy(channel);
    }
}

static void blocks_hold_their_gains_and_no_longer(void **state) {
    (void)state;
    const size_t duration = 40, frames = 20000, holds[] = {duration, 1, 2};
    for (size_t k = 0; k < COUNT(holds); k++) {
        stf_complex *h = responses(channel_of(model_of(named("flat"), &kinds[k]), duration, 4),
                                   frames, duration);
        for (size_t t = 0; t < duration; t++)
            assert_near(mean_product(h + t, h + 2, frames, duration), t / holds[k] == 2 / holds[k],
                        0.03);
        free(h);
    }
}

static void seeds_frames_and_antennas_are_uncorrelated(void **state) {
    (void)state;
    stf_complex *h[2];
    for (size_t i = 0; i < 2; i++)
        h[i] = responses(
            channel_of(model_of(named("flat"), MODEL_PARAMS(.subcarriers = 1, .rx = 2)), 1, 7 + i),
            DRAWS + 1, 2);
    assert_near(mean_product(h[0], h[1], DRAWS, 2), 0, 0.015);
    assert_near(mean_product(h[0], h[0] + 1, DRAWS, 2), 0, 0.015);
    assert_near(mean_product(h[0], h[0] + 2, DRAWS, 2), 0, 0.015);
    assert_near(mean_product(h[0] + 2, h[1], DRAWS, 2), 0, 0.015);
    free(h[0]);
    free(h[1]);
}

static void a_rician_profile_has_its_mean_and_frequency_correlation(void **state) {
    (void)state;
    stf_profile *profile;
    assert_ok(
        stf_profile_create(&profile, (double[]){0, 1.3e-6}, (double[]){3, 1}, (double[]){4, 0}, 2));
    stf_complex *h =
        responses(channel_of(model_of(profile, MODEL_PARAMS(.subcarriers = 8)), 1, 5), DRAWS, 8);
    stf_dcomplex mean = 0;
    for (size_t i = 0; i < DRAWS; i++)
        mean += h[8 * i] / DRAWS;
    assert_near(mean, sqrt(0.75 * 4 / 5), 0.01);
    for (size_t n = 0; n < 8; n++)
        assert_near(mean_product(h + n, h, DRAWS, 8),
                    0.75 + 0.25 * cexp(-2 * M_PI * I * 1.3 * (double)n / 8), 0.015);
    free(h);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_fading_has_the_nakagami_distribution),
        cmocka_unit_test(antennas_correlate_as_asked_under_every_kind_of_fading),
        cmocka_unit_test(rho_gives_an_exponential_correlation),
        cmocka_unit_test(jakes_fading_follows_the_bessel_function),
        cmocka_unit_test(blocks_hold_their_gains_and_no_longer),
        cmocka_unit_test(seeds_frames_and_antennas_are_uncorrelated),
        cmocka_unit_test(a_rician_profile_has_its_mean_and_frequency_correlation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The kernels that test_channel.c does not hold against plain sums. */
#include "channel/kernels.h"
#include "channel/models.h"

static const size_t lengths[] = {1, 3, 8, 17, 33, 100};

/* Runs a check on each instruction set and length, with two padded arrays that are out of step. */
static void each_case(void (*check)(const stf_channel_kernels *, size_t, const stf_complex *,
                                    stf_complex *)) {
    uint64_t seed = 1;
    for (size_t index = 0; use_instruction_set(index); index++) {
        stf_isa isa;
        assert_ok(stf_isa_choose(&isa));
        for (size_t l = 0; l < COUNT(lengths); l++) {
            stf_complex *input =
                random_samples(&seed, 1 + 2 * lengths[l] * STF_MAX_TONES + STF_CHANNEL_PADDING);
            stf_complex *output = random_samples(&seed, 3 + lengths[l] + STF_CHANNEL_PADDING);
            check(STF_KERNELS_FOR(stf_channel_kernels, isa), lengths[l], input + 1, output + 3);
            free(input);
            free(output);
        }
    }
}

static void check_tones(const stf_channel_kernels *kernels, size_t length,
                        const stf_complex *amplitudes, stf_complex *sum) {
    uint64_t seed = length;
    uint32_t phases[STF_MAX_TONES];
    const size_t tones = length % STF_MAX_TONES;
    stf_dcomplex expected[100];
    for (size_t k = 0; k < STF_MAX_TONES; k++)
        phases[k] = (uint32_t)draw_word(&seed);
    for (size_t n = 0; n < length; n++) {
        expected[n] = sum[n];
        for (size_t k = 0; k < tones; k++)
            expected[n] +=
                0.5 * (cos(2 * M_PI * phases[k] * 0x1p-32) * amplitudes[2 * k * length + n] +
                       sin(2 * M_PI * phases[k] * 0x1p-32) * amplitudes[(2 * k + 1) * length + n]);
    }
    kernels->add_tones(phases, tones, 0.5F, amplitudes, length, sum);
    for (size_t n = 0; n < length; n++)
        assert_near(sum[n], expected[n], 1e-5);
}

static void check_filter(const stf_channel_kernels *kernels, size_t length,
                         const stf_complex *input, stf_complex *output) {
    float taps[STF_DELAY_TAPS];
    for (size_t k = 0; k < STF_DELAY_TAPS; k++)
        taps[k] = sinf((float)(k * k));
    kernels->filter(taps, input + STF_DELAY_TAPS - 1, length, output);
    for (size_t n = 0; n < length; n++) {
        stf_dcomplex expected = 0;
        for (size_t k = 0; k < STF_DELAY_TAPS; k++)
            expected += taps[k] * input[STF_DELAY_TAPS - 1 + n - k];
        assert_near(output[n], expected, 1e-5);
    }
}

static void check_sweep(const stf_channel_kernels *kernels, size_t length,
                        const stf_complex *change, stf_complex *samples) {
    const stf_sweep sweep = {.first = 5, .slope = 0.01F, .phase = 3000000000, .rate = 123456789};
    stf_dcomplex expected[100];
    for (size_t n = 0; n < length; n++) {
        const double step = 5 + (double)n;
        expected[n] = (samples[n] + step * 0.01 * change[n]) *
                      cexp(2 * M_PI * I * (3e9 + step * 123456789) * 0x1p-32);
    }
    kernels->sweep(&sweep, change, length, samples);
    for (size_t n = 0; n < length; n++)
        assert_near(samples[n], expected[n], 1e-5);
}

static void tones_equal_plain_c(void **state) {
    (void)state;
    each_case(check_tones);
}

static void the_filter_equals_plain_c(void **state) {
    (void)state;
    each_case(check_filter);
}

static void the_sweep_equals_plain_c(void **state) {
    (void)state;
    each_case(check_sweep);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tones_equal_plain_c),
        cmocka_unit_test(the_filter_equals_plain_c),
        cmocka_unit_test(the_sweep_equals_plain_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "core/random.h"
#include "support/support.h"

static void plain_philox(uint32_t c[4], uint32_t key0, uint32_t key1) {
    for (int round = 0; round < 10; round++, key0 += 0x9e3779b9, key1 += 0xbb67ae85) {
        const uint64_t p0 = (uint64_t)0xd2511f53 * c[0], p1 = (uint64_t)0xcd9e8d57 * c[2];
        const uint32_t next[4] = {(uint32_t)(p1 >> 32) ^ c[1] ^ key0, (uint32_t)p1,
                                  (uint32_t)(p0 >> 32) ^ c[3] ^ key1, (uint32_t)p0};
        memcpy(c, next, sizeof next);
    }
}

static uint32_t plain_word(stf_random stream, size_t index) {
    uint32_t c[4] = {(uint32_t)(index / 64 * 16 + index % 16), stream.purpose,
                     (uint32_t)stream.frame, (uint32_t)(stream.frame >> 32)};
    plain_philox(c, (uint32_t)stream.seed, (uint32_t)(stream.seed >> 32));
    return c[index % 64 / 16];
}

static const stf_random origin = {0x0123456789abcdef, 0xfedcba9876543210, STF_PURPOSE_NOISE, 0};
static const size_t lengths[] = {1, 7, 31, 32, 33, 65, 257, 2049};

static const stf_random_kernels *chosen(void) {
    const stf_random_kernels *kernels;
    assert_ok(stf_random_choose(&kernels));
    return kernels;
}

/* The values that the generator's authors publish. */
static void the_plain_generator_is_philox(void **state) {
    (void)state;
    uint32_t c[4] = {0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344};
    const uint32_t expected[4] = {0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1};
    plain_philox(c, 0xa4093822, 0x299f31d0);
    assert_memory_equal(c, expected, sizeof c);
}

static void words_and_bits_equal_the_plain_generator(void **state) {
    (void)state;
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        for (size_t l = 0; l < COUNT(lengths); l++) {
            uint32_t *words = allocate(lengths[l] + 1, sizeof *words);
            uint8_t *bits = allocate(lengths[l] + 1, 1);
            stf_random first = origin, second = origin;
            chosen()->words(&first, lengths[l], words + 1);
            chosen()->bits(&second, lengths[l], bits + 1);
            for (size_t i = 0; i < lengths[l]; i++) {
                assert_int_equal(words[i + 1], plain_word(origin, i));
                const uint32_t word = plain_word(origin, i / 2048 * 64 + i % 256 / 4);
                assert_int_equal(bits[i + 1], word >> (i % 4 * 8 + i / 256 % 8) & 1);
            }
            free(words);
            free(bits);
        }
    }
}

static void gaussians_equal_plain_box_muller(void **state) {
    (void)state;
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        for (size_t l = 0; l < COUNT(lengths); l++) {
            stf_complex *samples = allocate(lengths[l] + 1, sizeof *samples);
            stf_random first = origin, second = origin;
            chosen()->gaussians(&first, 2, lengths[l], samples + 1);
            chosen()->add_gaussians(&second, 1, lengths[l], samples + 1);
            for (size_t i = 0; i < lengths[l]; i++) {
                const size_t word = i / 32 * 64 + i % 32;
                const double u = (plain_word(origin, word) | 1) * 0x1p-32;
                const double turns = plain_word(origin, word + 32) * 0x1p-32;
                assert_near(samples[i + 1], 3 * sqrt(-log(u)) * cexp(2 * M_PI * I * turns), 2e-5);
            }
            free(samples);
        }
    }
}

static void neighbouring_streams_are_uncorrelated(void **state) {
    (void)state;
    enum {
        DRAWS = 100000
    };
    stf_random streams[] = {{7, 0, STF_PURPOSE_FADING, 0},
                            {8, 0, STF_PURPOSE_FADING, 0},
                            {7, 1, STF_PURPOSE_FADING, 0},
                            {7, 0, STF_PURPOSE_NOISE, 0}};
    static stf_complex samples[COUNT(streams)][DRAWS];
    for (size_t s = 0; s < COUNT(streams); s++) {
        chosen()->gaussians(&streams[s], 1, DRAWS, samples[s]);
        stf_dcomplex sum = 0;
        for (size_t i = 0; i < DRAWS; i++)
            sum += samples[0][i] * conjf(samples[s][i]);
        assert_near(sum / DRAWS, s == 0, 0.015);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_plain_generator_is_philox),
        cmocka_unit_test(words_and_bits_equal_the_plain_generator),
        cmocka_unit_test(gaussians_equal_plain_box_muller),
        cmocka_unit_test(neighbouring_streams_are_uncorrelated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

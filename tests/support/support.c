#include "support/support.h"

void check_status(stf_status actual, stf_status expected, const char *words, const char *file,
                  int line) {
    if (actual == expected && strstr(stf_error_message(), words) != NULL)
        return;
    print_error("status %d, \"%s\"; expected %d, \"%s\"\n", (int)actual, stf_error_message(),
                (int)expected, words);
    _fail(file, line);
}

void check_near(stf_dcomplex actual, stf_dcomplex expected, double tolerance, const char *file,
                int line) {
    if (cabs(actual - expected) <= tolerance)
        return;
    print_error("%.9g%+.9gj is not within %g of %.9g%+.9gj\n", creal(actual), cimag(actual),
                tolerance, creal(expected), cimag(expected));
    _fail(file, line);
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count != 0 ? count : 1, size);
    if (memory == NULL)
        abort();
    return memory;
}

bool use_instruction_set(size_t index) {
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    if (index < COUNT(names) && setenv("STFCODE_SIMD", names[index], 1) == 0 &&
        strcmp(stf_simd_name(), names[index]) == 0)
        return true;
    unsetenv("STFCODE_SIMD");
    return false;
}

/* SplitMix64. */
uint64_t draw_word(uint64_t *state) {
    uint64_t word = *state += 0x9e3779b97f4a7c15;
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
}

size_t draw_below(uint64_t *state, size_t bound) {
    return (size_t)(draw_word(state) % bound);
}

double draw_uniform(uint64_t *state) {
    return ((double)(draw_word(state) >> 12) + 0.5) * 0x1p-52;
}

stf_dcomplex draw_gaussian(uint64_t *state) {
    const double magnitude = sqrt(-log(draw_uniform(state)));
    return magnitude * cexp(2 * M_PI * I * draw_uniform(state));
}

/* What every test program uses: cmocka, a few more assertions, and seeded random numbers. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include <stfcode/stfcode.h>

#include <complex.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* A call succeeds; otherwise the test fails with the library's message. */
#define assert_ok(call) check_status(call, STF_OK, "", __FILE__, __LINE__)
/* A call fails with this status, and its message contains `words`. */
#define assert_fails(call, status, words) check_status(call, status, words, __FILE__, __LINE__)
/* Two numbers, real or complex, differ by no more than `tolerance`. A NaN fails. */
#define assert_near(actual, expected, tolerance)                                                   \
    check_near(actual, expected, tolerance, __FILE__, __LINE__)

void check_status(stf_status actual, stf_status expected, const char *words, const char *file,
                  int line);
void check_near(stf_dcomplex actual, stf_dcomplex expected, double tolerance, const char *file,
                int line);

/* Zeroed memory of exactly this size, so that AddressSanitizer sees any overrun. Never NULL. */
void *allocate(size_t count, size_t size) __attribute__((malloc, returns_nonnull));

/* Makes handles created from now on use instruction set 0, 1 or 2, and says whether this machine
 * has it. When it has not, the cap is lifted: `for (size_t i = 0; use_instruction_set(i); i++)`. */
bool use_instruction_set(size_t index);

/* Random numbers that do not come from the library. `state` starts as any seed. */
uint64_t draw_word(uint64_t *state);
size_t draw_below(uint64_t *state, size_t bound);
double draw_uniform(uint64_t *state);        /* in (0, 1) */
stf_dcomplex draw_gaussian(uint64_t *state); /* circular, of unit variance */

#endif

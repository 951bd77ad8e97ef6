/* Failing with a message, and the checks that most calls start with. */
#ifndef STF_CORE_STATUS_H
#define STF_CORE_STATUS_H

#include <stfcode/core.h>

#define STF_COUNT(array) (sizeof(array) / sizeof((array)[0]))

void stf_set_message(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Sets the thread's message and yields the status: `return STF_FAIL(STF_ERROR_LIMIT, "...")`. */
#define STF_FAIL(status, ...) (stf_set_message(__VA_ARGS__), (status))

/* Returns from the caller if `call` fails. */
#define STF_TRY(call)                                                                              \
    do {                                                                                           \
        const stf_status tried = (call);                                                           \
        if (tried != STF_OK)                                                                       \
            return tried;                                                                          \
    } while (0)

/* Returns from the caller if `argument` is NULL, and names it. */
#define STF_REQUIRE(argument)                                                                      \
    do {                                                                                           \
        if ((argument) == NULL)                                                                    \
            return STF_FAIL(STF_ERROR_ARGUMENT, "%s is NULL, but is required", #argument);         \
    } while (0)

/* Checks 1 ≤ value ≤ limit. */
stf_status stf_check_count(const char *name, size_t value, size_t limit);

/* Checks that an option is 0 or 1. */
stf_status stf_check_switch(const char *name, size_t value);

/* Checks that a number, such as a noise variance, is finite and not negative. */
stf_status stf_check_non_negative(const char *name, double value);

/* Check that arrays hold no NaN or infinity, and name the first one. */
stf_status stf_check_samples(const char *name, const stf_complex *samples, size_t count);
stf_status stf_check_coefficients(const char *name, const stf_dcomplex *values, size_t count);

#endif

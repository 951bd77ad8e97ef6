#include "core/status.h"

#include <complex.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

static _Thread_local char message[512];

void stf_set_message(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
}

const char *stf_error_message(void) {
    return message;
}

const char *stf_version(void) {
    return STF_VERSION;
}

stf_status stf_check_count(const char *name, size_t value, size_t limit) {
    if (value == 0)
        return STF_FAIL(STF_ERROR_ARGUMENT, "%s is 0; it must be from 1 to %zu", name, limit);
    if (value > limit)
        return STF_FAIL(STF_ERROR_LIMIT, "%s is %zu; the limit is %zu", name, value, limit);
    return STF_OK;
}

stf_status stf_check_switch(const char *name, size_t value) {
    if (value > 1)
        return STF_FAIL(STF_ERROR_ARGUMENT, "%s is %zu; it must be 0 or 1", name, value);
    return STF_OK;
}

stf_status stf_check_non_negative(const char *name, double value) {
    if (!isfinite(value))
        return STF_FAIL(STF_ERROR_NOT_FINITE, "%s is %g; it must be finite", name, value);
    if (value < 0)
        return STF_FAIL(STF_ERROR_ARGUMENT, "%s is %g; it must not be negative", name, value);
    return STF_OK;
}

static stf_status check_element(const char *name, size_t index, stf_dcomplex value) {
    if (isfinite(creal(value)) && isfinite(cimag(value)))
        return STF_OK;
    return STF_FAIL(STF_ERROR_NOT_FINITE, "%s[%zu] is %g%+gj; it must be finite", name, index,
                    creal(value), cimag(value));
}

stf_status stf_check_samples(const char *name, const stf_complex *samples, size_t count) {
    for (size_t i = 0; i < count; i++)
        STF_TRY(check_element(name, i, samples[i]));
    return STF_OK;
}

stf_status stf_check_coefficients(const char *name, const stf_dcomplex *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        STF_TRY(check_element(name, i, values[i]));
    return STF_OK;
}

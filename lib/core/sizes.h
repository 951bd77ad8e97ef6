/* Arithmetic on sizes. */
#ifndef STF_CORE_SIZES_H
#define STF_CORE_SIZES_H

#include <stddef.h>
#include <stdint.h>

/* A product that sticks at SIZE_MAX, so that any limit or allocation refuses an overflow. */
static inline size_t stf_times(size_t a, size_t b) {
    size_t product;
    return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}

static inline size_t stf_min(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t stf_max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t stf_round_up(size_t value, size_t step) {
    return (value + step - 1) / step * step;
}

/* The least power of two that is at least `value`. */
static inline size_t stf_power_of_two(size_t value) {
    size_t power = 1;
    while (power < value)
        power *= 2;
    return power;
}

/* An option's value, where zero asks for the default. */
static inline size_t stf_or_default(size_t value, size_t fallback) {
    return value != 0 ? value : fallback;
}

#endif

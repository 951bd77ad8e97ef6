#include "core/signal.h"

#include "core/vector_math.h"

#include <complex.h>

#define FACTOR_OF(lane) ((lane) / 2 % 2 ? odd : even)

static void scale(const stf_complex *input, size_t count, float even, float odd,
                  stf_complex *output) {
    const vfloat factor = {STF_EACH_LANE(FACTOR_OF)};
    size_t n = 0;
#pragma GCC unroll 4
    for (; n + STF_LANES / 2 <= count; n += STF_LANES / 2)
        vstore(output + n, vload(input + n) * factor);
    for (; n < count; n++)
        output[n] = input[n] * (n % 2 ? odd : even);
}

/* The next samples of an array that has `left` to go, which may be less than a vector. */
STF_INLINE vcomplex load_some(const stf_complex *samples, size_t left) {
    if (left >= STF_LANES)
        return vload_samples(samples);
    stf_complex lanes[STF_LANES] = {0};
    memcpy(lanes, samples, left * sizeof *lanes);
    return vload_samples(lanes);
}

STF_INLINE void store_some(stf_complex *samples, size_t left, vcomplex value) {
    stf_complex lanes[STF_LANES];
    vstore_samples(left >= STF_LANES ? samples : lanes, value);
    if (left < STF_LANES)
        memcpy(samples, lanes, left * sizeof *lanes);
}

STF_INLINE vcomplex product(vcomplex a, vcomplex b) {
    return (vcomplex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static void multiply(const stf_complex *a, const stf_complex *b, size_t count,
                     stf_complex *output) {
    for (size_t n = 0; n < count; n += STF_LANES)
        store_some(output + n, count - n,
                   product(load_some(a + n, count - n), load_some(b + n, count - n)));
}

static void rotate(const stf_complex *input, size_t count, uint32_t step, stf_complex *output) {
    vuint phase = (vuint)vlane_numbers() * step;
    for (size_t n = 0; n < count; n += STF_LANES, phase += step * STF_LANES)
        store_some(output + n, count - n, product(load_some(input + n, count - n), vphasor(phase)));
}

/* Several vectors at once, so that the sums do not wait on each other. */
STF_INLINE void combine_vectors(const stf_complex *weights, const float *rows, size_t row_count,
                                size_t stride, size_t left, size_t vectors, stf_complex *output) {
    vcomplex sums[4] = {0};
    for (size_t i = 0; i < row_count; i++) {
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; v++) {
            const vfloat row = vload(rows + i * stride + v * STF_LANES);
            sums[v].re += crealf(weights[i]) * row;
            sums[v].im += cimagf(weights[i]) * row;
        }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < vectors; v++)
        store_some(output + v * STF_LANES, left - v * STF_LANES, sums[v]);
}

static void combine(const stf_complex *weights, const float *rows, size_t row_count, size_t stride,
                    size_t count, stf_complex *output) {
    const size_t lanes = STF_LANES;
    size_t n = 0;
    for (; n + 3 * lanes < count; n += 4 * lanes)
        combine_vectors(weights, rows + n, row_count, stride, count - n, 4, output + n);
    for (; n < count; n += lanes)
        combine_vectors(weights, rows + n, row_count, stride, count - n, 1, output + n);
}

const stf_signal_kernels STF_KERNEL(stf_signal_kernels) = {scale, multiply, rotate, combine};

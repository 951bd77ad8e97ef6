/* Inner loops over arrays of samples. All take any length and alignment. */
#ifndef STF_CORE_SIGNAL_H
#define STF_CORE_SIGNAL_H

#include "core/cpu.h"

typedef struct stf_signal_kernels {
    /* output[n] = input[n] times `even` or `odd`, as n is. */
    void (*scale)(const stf_complex *input, size_t count, float even, float odd,
                  stf_complex *output);
    /* output[n] = a[n] b[n]. The output may be one of the inputs. */
    void (*multiply)(const stf_complex *a, const stf_complex *b, size_t count, stf_complex *output);
    /* output[n] = input[n] exp(j2π n step/2^32). */
    void (*rotate)(const stf_complex *input, size_t count, uint32_t step, stf_complex *output);
    /* output[n] = Σ weights[i] rows[i·stride + n], over i < `row_count` and for n < `count`. It
     * reads each row up to the next multiple of STF_MAX_LANES past `count`. */
    void (*combine)(const stf_complex *weights, const float *rows, size_t row_count, size_t stride,
                    size_t count, stf_complex *output);
} stf_signal_kernels;

STF_DECLARE_KERNELS(stf_signal_kernels);

/* Points *kernels at those of the best instruction set. */
static inline stf_status stf_signal_choose(const stf_signal_kernels **kernels) {
    stf_isa isa = STF_ISA_BASELINE;
    const stf_status status = stf_isa_choose(&isa);
    *kernels = STF_KERNELS_FOR(stf_signal_kernels, isa);
    return status;
}

#endif

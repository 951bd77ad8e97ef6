/* Choosing kernels at run time.
 *
 * A module lists its kernels in a struct of function pointers, and declares one copy for each
 * instruction set with STF_DECLARE_KERNELS(type). A file in `kernel_sources` defines
 * `const type STF_KERNEL(type) = {...}`, and `create` picks STF_KERNELS_FOR(type, isa). */
#ifndef STF_CORE_CPU_H
#define STF_CORE_CPU_H

#include <stfcode/core.h>

typedef enum stf_isa {
    STF_ISA_BASELINE,
    STF_ISA_AVX2,
    STF_ISA_AVX512
} stf_isa;

/* The best instruction set of this processor that STFCODE_SIMD allows. */
stf_status stf_isa_choose(stf_isa *isa);

#if defined(__x86_64__)
#define STF_DECLARE_VARIANTS(type, name)                                                           \
    extern const type name##_baseline, name##_avx2, name##_avx512
#define STF_KERNELS_FOR(type, isa)                                                                 \
    ((isa) == STF_ISA_AVX512 ? &type##_avx512                                                      \
     : (isa) == STF_ISA_AVX2 ? &type##_avx2                                                        \
                             : &type##_baseline)
#else
#define STF_DECLARE_VARIANTS(type, name) extern const type name##_baseline
#define STF_KERNELS_FOR(type, isa) ((void)(isa), &type##_baseline)
#endif
#define STF_DECLARE_KERNELS(type) STF_DECLARE_VARIANTS(type, type)

#endif

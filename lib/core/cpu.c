#include "core/cpu.h"

#include "core/status.h"

#include <stdlib.h>
#include <strings.h>

static const char *const names[] = {"baseline", "avx2", "avx512"};

static stf_isa best_of_processor(void) {
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2"))
        return STF_ISA_BASELINE;
#ifndef STF_EMULATE_AVX512
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq") ||
        !__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl"))
        return STF_ISA_AVX2;
#endif
    return STF_ISA_AVX512;
#else
    return STF_ISA_BASELINE;
#endif
}

stf_status stf_isa_choose(stf_isa *isa) {
    *isa = best_of_processor();
    const char *cap = getenv("STFCODE_SIMD");
    if (cap == NULL || *cap == '\0')
        return STF_OK;
    for (stf_isa named = STF_ISA_BASELINE; named <= STF_ISA_AVX512; named++) {
        if (strcasecmp(cap, names[named]) == 0) {
            *isa = named < *isa ? named : *isa;
            return STF_OK;
        }
    }
    return STF_FAIL(STF_ERROR_ARGUMENT, "STFCODE_SIMD is \"%.40s\"; use baseline, avx2 or avx512",
                    cap);
}

const char *stf_simd_name(void) {
    stf_isa isa;
    return stf_isa_choose(&isa) == STF_OK ? names[isa] : NULL;
}

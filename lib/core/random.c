#include "core/random.h"

#include "core/status.h"

stf_status stf_random_choose(const stf_random_kernels **kernels) {
    stf_isa isa;
    STF_TRY(stf_isa_choose(&isa));
    *kernels = STF_KERNELS_FOR(stf_random_kernels, isa);
    return STF_OK;
}

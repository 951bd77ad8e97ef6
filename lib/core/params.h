/* Structs that start with their size, so that fields can be appended without breaking the ABI.
 * None may end in padding, which a later field would fall into. */
#ifndef STF_CORE_PARAMS_H
#define STF_CORE_PARAMS_H

#include <stfcode/core.h>

/* Copies a caller's options into `ours`. Fields the caller does not have, or all if `theirs` is
 * NULL, are zero. Fields that this version does not have must be zero. */
stf_status stf_params_read(void *ours, size_t our_size, const void *theirs, const char *type);

/* Copies results into a caller's struct, as far as its size reaches, and keeps that size. */
stf_status stf_params_write(const void *ours, size_t our_size, void *theirs, const char *type);

#define STF_READ_PARAMS(type, ours, theirs) stf_params_read(ours, sizeof(type), theirs, #type)
#define STF_WRITE_PARAMS(type, ours, theirs) stf_params_write(ours, sizeof(type), theirs, #type)

#endif

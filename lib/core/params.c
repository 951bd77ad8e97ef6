#include "core/params.h"

#include "core/sizes.h"
#include "core/status.h"

#include <string.h>

enum {
    LARGEST_STRUCT = 4096
};

static stf_status read_size(const void *theirs, const char *type, size_t *size) {
    memcpy(size, theirs, sizeof *size);
    if (*size < sizeof *size || *size > LARGEST_STRUCT || *size % sizeof(uint32_t) != 0)
        return STF_FAIL(STF_ERROR_ARGUMENT, "%s.size is %zu; set it to sizeof(%s)", type, *size,
                        type);
    return STF_OK;
}

stf_status stf_params_read(void *ours, size_t our_size, const void *theirs, const char *type) {
    memset(ours, 0, our_size);
    if (theirs != NULL) {
        size_t their_size;
        STF_TRY(read_size(theirs, type, &their_size));
        for (size_t i = our_size; i < their_size; i++)
            if (((const unsigned char *)theirs)[i] != 0)
                return STF_FAIL(STF_ERROR_UNSUPPORTED,
                                "%s sets an option at byte %zu, which stfcode %s does not have",
                                type, i, stf_version());
        memcpy(ours, theirs, stf_min(our_size, their_size));
    }
    memcpy(ours, &our_size, sizeof our_size);
    return STF_OK;
}

stf_status stf_params_write(const void *ours, size_t our_size, void *theirs, const char *type) {
    size_t their_size;
    STF_TRY(read_size(theirs, type, &their_size));
    memset(theirs, 0, their_size);
    memcpy(theirs, ours, stf_min(our_size, their_size));
    memcpy(theirs, &their_size, sizeof their_size);
    return STF_OK;
}

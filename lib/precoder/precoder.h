/* A precoder as code families see it. */
#ifndef STF_PRECODER_PRECODER_H
#define STF_PRECODER_PRECODER_H

#include <stfcode/precoder.h>

#include "core/matrix.h"
#include "core/object.h"

struct stf_precoder {
    stf_object object;
    size_t size;
    stf_matrix map; /* 2 size × 2 size */
};

#endif

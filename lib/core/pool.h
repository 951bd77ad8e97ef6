/* Memory that is freed all at once. The library allocates nowhere else. */
#ifndef STF_CORE_POOL_H
#define STF_CORE_POOL_H

#include "core/status.h"

/* Starts as {0}. */
typedef struct stf_pool {
    struct stf_allocation *newest;
} stf_pool;

/* Zeroed memory, aligned for any vector; or NULL with a message. */
void *stf_pool_allocate(stf_pool *pool, size_t count, size_t size);

void stf_pool_free(stf_pool *pool);

/* Points `array` at `count` zeroed elements, or returns from the caller. */
#define STF_ALLOCATE(pool, array, count)                                                           \
    do {                                                                                           \
        (array) = stf_pool_allocate(pool, count, sizeof *(array));                                 \
        if ((array) == NULL)                                                                       \
            return STF_ERROR_MEMORY;                                                               \
    } while (0)

#endif

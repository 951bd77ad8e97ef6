#include "core/pool.h"

#include "core/sizes.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

struct stf_allocation {
    struct stf_allocation *older;
    alignas(64) unsigned char bytes[];
};

void *stf_pool_allocate(stf_pool *pool, size_t count, size_t size) {
    const size_t bytes = stf_times(count, size);
    void *memory = NULL;
    if (bytes > PTRDIFF_MAX / 2 || posix_memalign(&memory, alignof(struct stf_allocation),
                                                  sizeof(struct stf_allocation) + bytes) != 0) {
        stf_set_message("out of memory: could not allocate %zu elements of %zu bytes", count, size);
        return NULL;
    }
    struct stf_allocation *allocation = memory;
    allocation->older = pool->newest;
    pool->newest = allocation;
    return memset(allocation->bytes, 0, bytes);
}

void stf_pool_free(stf_pool *pool) {
    while (pool->newest != NULL) {
        struct stf_allocation *allocation = pool->newest;
        pool->newest = allocation->older;
        free(allocation);
    }
}

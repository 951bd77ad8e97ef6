/* The life of a handle. Every handle's struct starts with an stf_object, and is made like this:
 *
 *     STF_BEGIN_CREATE(frame);
 *     ... check the arguments ...
 *     stf_frame *self = stf_object_create(sizeof *self);
 *     return self ? stf_object_finish(self, build(self, ...), frame) : STF_ERROR_MEMORY;
 *
 * `build` allocates from self->object.pool and may return at any point. */
#ifndef STF_CORE_OBJECT_H
#define STF_CORE_OBJECT_H

#include "core/pool.h"

#include <stdatomic.h>

enum {
    STF_MAX_KEPT = 12
};

typedef struct stf_object {
    atomic_size_t references;
    stf_pool pool;
    const void *kept[STF_MAX_KEPT];
    size_t kept_count;
    void (*finalise)(void *self); /* optional: frees what is not in the pool */
} stf_object;

/* Checks the output argument of a `create`, and clears it. */
#define STF_BEGIN_CREATE(output)                                                                   \
    do {                                                                                           \
        STF_REQUIRE(output);                                                                       \
        *(output) = NULL;                                                                          \
    } while (0)

/* A zeroed handle with one reference; or NULL with a message. */
void *stf_object_create(size_t size);

/* Stores the handle in *output if `status` is STF_OK, and releases it otherwise. */
stf_status stf_object_finish(void *self, stf_status status, void *output);

/* Keeps another handle alive as long as `self`, and returns it. `other` may be NULL. */
const void *stf_object_keep(void *self, const void *other);

/* Drops a reference, and frees the handle with the last. Takes NULL. */
void stf_object_release(const void *self);

#endif

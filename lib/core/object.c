#include "core/object.h"

#include <string.h>

void *stf_object_create(size_t size) {
    stf_pool pool = {0};
    stf_object *object = stf_pool_allocate(&pool, 1, size);
    if (object != NULL) {
        atomic_init(&object->references, 1);
        object->pool = pool;
    }
    return object;
}

stf_status stf_object_finish(void *self, stf_status status, void *output) {
    if (status == STF_OK)
        memcpy(output, &self, sizeof self);
    else
        stf_object_release(self);
    return status;
}

const void *stf_object_keep(void *self, const void *other) {
    stf_object *object = self;
    if (other != NULL) {
        atomic_fetch_add(&((stf_object *)other)->references, 1);
        object->kept[object->kept_count++] = other;
    }
    return other;
}

void stf_object_release(const void *self) {
    stf_object *object = (stf_object *)self;
    if (object == NULL || atomic_fetch_sub(&object->references, 1) != 1)
        return;
    if (object->finalise != NULL)
        object->finalise(object);
    for (size_t i = 0; i < object->kept_count; i++)
        stf_object_release(object->kept[i]);
    stf_pool pool = object->pool; /* the object lives in its own pool */
    stf_pool_free(&pool);
}

/* Running allocates nothing: not in the library, and not in what it calls. This program replaces
 * glibc's allocator for the whole process with one that counts. */
#include "faults/world.h"

#include <stdatomic.h>

static atomic_size_t allocations;

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
void *malloc(size_t size) {
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
    allocations++;
    return __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size) {
    allocations++;
    return __libc_realloc(memory, size);
}

void *memalign(size_t alignment, size_t size) {
    allocations++;
    return __libc_memalign(alignment, size);
}

void *aligned_alloc(size_t alignment, size_t size) {
    return memalign(alignment, size);
}

int posix_memalign(void **memory, size_t alignment, size_t size) {
    *memory = memalign(alignment, size);
    return *memory == NULL;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

static void nothing_is_allocated_after_create(void **state) {
    (void)state;
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        for (int golden = 0; golden < 2; golden++) {
            descriptions shared = {0};
            workers *own = allocate(1, sizeof *own);
            allocations = 0;
            assert_ok(descriptions_create(&shared, golden ? STF_STBC_GOLDEN : STF_STBC_ALAMOUTI));
            assert_ok(workers_create(own, &shared));
            assert_true(allocations > 100); /* the count works */
            allocations = 0;
            assert_ok(workers_run(own, &shared));
            assert_int_equal(allocations, 0);
            workers_destroy(own);
            descriptions_destroy(&shared);
            free(own);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_allocated_after_create),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Threads share descriptions and each has its own workers. CI runs this under ThreadSanitizer. */
#include "faults/world.h"

#include <pthread.h>

enum {
    THREADS = 4,
    ROUNDS = 3
};

typedef struct job {
    const descriptions *shared;
    stf_status status;
    uint64_t digest;
} job;

static void *work(void *argument) {
    job *self = argument;
    const descriptions *shared = self->shared;
    for (int round = 0; round < ROUNDS && self->status == STF_OK; round++) {
        workers *own = allocate(1, sizeof *own);
        self->status = workers_create(own, shared);
        if (self->status == STF_OK)
            self->status = workers_run(own, shared);
        if (self->status == STF_OK)
            self->status =
                stf_analyze_diversity(shared->frame, shared->constellation, shared->model, NULL,
                                      &(stf_diversity){STF_PARAMS(stf_diversity)}, NULL);
        self->digest += own->digest;
        workers_destroy(own);
        free(own);
    }
    return NULL;
}

static void threads_get_what_one_alone_gets(void **state) {
    (void)state;
    descriptions shared = {0};
    assert_ok(descriptions_create(&shared, STF_STBC_GOLDEN));
    pthread_t threads[THREADS];
    job jobs[THREADS], alone = {&shared};
    for (size_t t = 0; t < THREADS; t++) {
        jobs[t] = alone;
        assert_int_equal(pthread_create(&threads[t], NULL, work, &jobs[t]), 0);
    }
    for (size_t t = 0; t < THREADS; t++)
        assert_int_equal(pthread_join(threads[t], NULL), 0);
    work(&alone);
    assert_ok(alone.status);
    for (size_t t = 0; t < THREADS; t++) {
        assert_int_equal(jobs[t].status, STF_OK);
        assert_int_equal(jobs[t].digest, alone.digest);
    }
    descriptions_destroy(&shared);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_get_what_one_alone_gets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Every allocation of the library fails in its turn. The linker sends them all through here. */
#include "core/status.h"
#include "faults/world.h"

#include <errno.h>

static long live, countdown;
static bool struck;

int __real_posix_memalign(void **memory, size_t alignment, size_t size);
void __real_free(void *memory);

int __wrap_posix_memalign(void **memory, size_t alignment, size_t size) {
    if (--countdown == 0) {
        struck = true;
        return ENOMEM;
    }
    live++;
    return __real_posix_memalign(memory, alignment, size);
}

void __wrap_free(void *memory) {
    live -= memory != NULL;
    __real_free(memory);
}

/* `attempt` creates something, and destroys it whatever happened. */
static void fail_each(stf_status (*attempt)(void)) {
    const long before = live;
    long turn = 0;
    do {
        countdown = ++turn;
        struck = false;
        stf_set_message("none");
        const stf_status status = attempt();
        countdown = 0;
        assert_fails(status, struck ? STF_ERROR_MEMORY : STF_OK, struck ? "out of memory" : "");
        assert_int_equal(live, before);
    } while (struck);
    assert_true(turn > 3);
}

static descriptions shared;
static stf_stbc_kind kind;

static stf_status make_descriptions(void) {
    descriptions made = {0};
    const stf_status status = descriptions_create(&made, kind);
    descriptions_destroy(&made);
    return status;
}

static stf_status make_workers(void) {
    static workers made;
    memset(&made, 0, offsetof(workers, bits));
    const stf_status status = workers_create(&made, &shared);
    workers_destroy(&made);
    return status;
}

static void a_whole_radio_survives(void **state) {
    (void)state;
    kind = STF_STBC_ALAMOUTI;
    fail_each(make_descriptions);
    assert_ok(descriptions_create(&shared, kind));
    fail_each(make_workers);
    descriptions_destroy(&shared);
}

static stf_family family;
static stf_algorithm algorithm;

static stf_status make_family(void) {
    descriptions made = {0};
    stf_decoder *decoder = NULL;
    const stf_code_params params = {STF_PARAMS(stf_code_params),
                                    .spread = family == STF_FAMILY_UNCODED ? 1 : 5};
    stf_status status = stf_constellation_create(&made.constellation, STF_MODULATION_8PSK);
    if (status == STF_OK)
        status = stf_code_create(&made.code, family, &params);
    if (status == STF_OK)
        status = stf_frame_create(&made.frame, made.code, NULL, NULL);
    if (status == STF_OK)
        status = stf_decoder_create(&decoder, made.frame, made.constellation, algorithm, NULL);
    stf_decoder_destroy(decoder);
    descriptions_destroy(&made);
    return status;
}

static void every_family_survives(void **state) {
    (void)state;
    for (family = 0; stf_family_name(family) != NULL; family++) {
        algorithm =
            family == STF_FAMILY_PRECODED_OSTBC ? STF_ALGORITHM_SIMPLIFIED : STF_ALGORITHM_EP;
        fail_each(make_family);
    }
}

static stf_status make_users_own(void) {
    const stf_dcomplex numbers[] = {1, I, 2, -1};
    descriptions made = {0};
    stf_precoder *precoder = NULL;
    stf_status status = stf_constellation_create_custom(&made.constellation, numbers, 4);
    if (status == STF_OK)
        status = stf_precoder_create_custom(&precoder, numbers, 2);
    if (status == STF_OK)
        status = stf_stbc_create_custom(&made.stbc, numbers, NULL, 2, 1, 2);
    if (status == STF_OK)
        status = stf_interleaver_create(
            &made.interleaver,
            &(stf_interleaver_params){STF_PARAMS(stf_interleaver_params),
                                      .permutation = (uint32_t[]){1, 0}, .permutation_length = 2});
    if (status == STF_OK)
        status = stf_profile_create(&made.profile, (double[]){0, 1e-6}, NULL, NULL, 2);
    if (status == STF_OK)
        status = stf_analyze_product_distance(precoder, made.constellation, NULL, &(double){0},
                                              &(size_t){0});
    stf_precoder_destroy(precoder);
    descriptions_destroy(&made);
    return status;
}

static void the_users_own_parts_survive(void **state) {
    (void)state;
    fail_each(make_users_own);
}

static stf_status analyse(void) {
    const stf_dcomplex difference[4] = {1};
    stf_ber_curve *curve;
    STF_TRY(stf_analyze_diversity(shared.frame, shared.constellation, shared.model, NULL,
                                  &(stf_diversity){STF_PARAMS(stf_diversity)}, NULL));
    STF_TRY(
        stf_analyze_pairwise_error(shared.frame, shared.model, 0, difference, 10, &(double){0}));
    STF_TRY(stf_ber_curve_create(&curve, shared.frame, shared.constellation, shared.model, NULL));
    stf_ber_curve_destroy(curve);
    return STF_OK;
}

static stf_rule rule;

static stf_status design(void) {
    return stf_design_interleaver(
        shared.code, shared.constellation, shared.model,
        &(stf_frame_params){STF_PARAMS(stf_frame_params), .subcarriers = SUBCARRIERS},
        &(stf_design_params){STF_PARAMS(stf_design_params), .rule = rule}, &(size_t){0},
        &(size_t){0});
}

static void analysis_and_design_survive(void **state) {
    (void)state;
    shared = (descriptions){0};
    assert_ok(descriptions_create(&shared, STF_STBC_ALAMOUTI));
    stf_channel_model_destroy(shared.model); /* for one without Nakagami's m */
    assert_ok(stf_channel_model_create(
        &shared.model, shared.profile,
        &(stf_channel_model_params){STF_PARAMS(stf_channel_model_params), .tx = ANTENNAS,
                                    .subcarriers = SUBCARRIERS}));
    fail_each(analyse);
    for (rule = 0; stf_rule_name(rule) != NULL; rule++)
        fail_each(design);
    descriptions_destroy(&shared);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_whole_radio_survives),
        cmocka_unit_test(every_family_survives),
        cmocka_unit_test(the_users_own_parts_survive),
        cmocka_unit_test(analysis_and_design_survive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

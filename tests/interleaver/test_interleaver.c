/* Interleavers, seen through the frames that they lay out. */
#include "support/scene.h"

static const recipe pairs = {STF_FAMILY_REPEATED_SFBC, .spread = 2};

static stf_status lay_out(recipe what, stf_interleaver_params rule, size_t subcarriers,
                          stf_frame **frame) {
    stf_interleaver *interleaver;
    rule.size = sizeof rule;
    stf_status status = stf_interleaver_create(&interleaver, &rule);
    stf_code *code = make_code(what);
    if (status == STF_OK)
        status = stf_frame_create(
            frame, code, interleaver,
            &(stf_frame_params){STF_PARAMS(stf_frame_params), .subcarriers = subcarriers});
    stf_code_destroy(code);
    stf_interleaver_destroy(interleaver);
    return status;
}

static void assert_box(const stf_frame *frame, size_t group, const size_t *expected) {
    size_t cells[8];
    assert_ok(stf_frame_locate(frame, group, cells));
    assert_memory_equal(cells, expected,
                        stf_frame_used_cells(frame) / stf_frame_groups(frame) * sizeof *cells);
}

static void the_tail_takes_the_largest_separation_that_fits(void **state) {
    (void)state;
    stf_frame *frame = NULL;
    assert_ok(lay_out(pairs, (stf_interleaver_params){.separation = 14}, 131, &frame));
    assert_int_equal(stf_frame_groups(frame), 32);
    assert_box(frame, 1, (size_t[]){2, 3, 16, 17});
    assert_box(frame, 7, (size_t[]){28, 29, 42, 43});
    assert_box(frame, 28, (size_t[]){112, 113, 120, 121});
    assert_box(frame, 31, (size_t[]){118, 119, 126, 127});
    assert_int_equal(stf_frame_empty_cells(frame), 3);
    stf_frame_destroy(frame);
}

static void gap_and_stagger_spread_a_box_over_56_symbols(void **state) {
    (void)state;
    stf_frame *frame = NULL;
    assert_ok(lay_out((recipe){STF_FAMILY_THREADED, .spread = 2, .blocks = 2},
                      (stf_interleaver_params){.separation = 16, .gap = 14, .stagger = 1}, 100,
                      &frame));
    assert_int_equal(stf_frame_duration(frame), 56);
    assert_int_equal(stf_frame_empty_cells(frame), 0);
    assert_box(frame, 0, (size_t[]){0, 2801, 16, 2817, 1400, 4201, 1416, 4217});
    stf_frame_destroy(frame);
}

static void no_two_groups_share_a_cell_and_none_is_wasted(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int trial = 0; trial < 200; trial++) {
        const recipe what = {STF_FAMILY_DIAGONAL, .tx = 1 + draw_below(&seed, 3),
                             .spread = 1 + draw_below(&seed, 3),
                             .blocks = 1 + draw_below(&seed, 3)};
        const size_t box = what.tx * what.spread, band = box + draw_below(&seed, 60);
        const stf_interleaver_params rule = {.separation =
                                                 what.tx * (1 + draw_below(&seed, band / box)),
                                             .gap = 1 + draw_below(&seed, 4),
                                             .stagger = draw_below(&seed, 2)};
        stf_frame *frame = NULL;
        assert_ok(lay_out(what, rule, band, &frame));
        assert_int_equal(stf_frame_empty_cells(frame), band % box * stf_frame_duration(frame));
        bool *taken = allocate(stf_frame_cells(frame), sizeof *taken);
        for (size_t group = 0; group < stf_frame_groups(frame); group++) {
            size_t cells[27];
            assert_ok(stf_frame_locate(frame, group, cells));
            for (size_t c = 0; c < box * what.blocks; c++) {
                assert_in_range(cells[c], 0, stf_frame_cells(frame) - 1);
                assert_false(taken[cells[c]]);
                taken[cells[c]] = true;
            }
        }
        free(taken);
        stf_frame_destroy(frame);
    }
}

static void a_table_permutes_subcarriers_or_whole_periods(void **state) {
    (void)state;
    const recipe along_time = {STF_FAMILY_REPEATED_OSTBC};
    stf_frame *frame = NULL;
    assert_ok(lay_out(
        along_time,
        (stf_interleaver_params){.permutation = (uint32_t[]){2, 0, 1}, .permutation_length = 3}, 3,
        &frame));
    assert_box(frame, 0, (size_t[]){2, 5});
    stf_frame_destroy(frame);
    assert_ok(lay_out(along_time,
                      (stf_interleaver_params){.permutation = (uint32_t[]){4, 0, 1, 2, 5, 3},
                                               .permutation_length = 6},
                      3, &frame));
    assert_box(frame, 0, (size_t[]){4, 2});
    stf_frame_destroy(frame);
}

static void refuses(stf_interleaver_params rule, size_t subcarriers, stf_status status,
                    const char *words) {
    stf_frame *frame;
    assert_fails(lay_out(pairs, rule, subcarriers, &frame), status, words);
}

static void what_does_not_fit_is_refused_with_the_rule(void **state) {
    (void)state;
    const stf_status no = STF_ERROR_UNSUPPORTED;
    refuses((stf_interleaver_params){.separation = 15}, 128, no,
            "separation 15 is not a multiple of the code's width 2; try 14 or 16");
    refuses((stf_interleaver_params){.separation = 1}, 128, no, "try 2");
    refuses((stf_interleaver_params){.separation = 66}, 128, no, "at most 64");
    refuses((stf_interleaver_params){0}, 3, no, "needs 4 data subcarriers");
    refuses((stf_interleaver_params){.gap = 65536, .stagger = 1}, 4, STF_ERROR_LIMIT, "period");
    refuses((stf_interleaver_params){.stagger = 2}, 4, STF_ERROR_ARGUMENT, "0 or 1");
    refuses((stf_interleaver_params){.permutation = (uint32_t[]){1, 0}, .permutation_length = 2}, 4,
            no, "has 2 entries");
    refuses((stf_interleaver_params){.permutation = (uint32_t[]){1, 1}, .permutation_length = 2}, 4,
            STF_ERROR_ARGUMENT, "permutation[1]");
    refuses((stf_interleaver_params){.permutation_length = 2}, 4, STF_ERROR_ARGUMENT,
            "permutation is NULL");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tail_takes_the_largest_separation_that_fits),
        cmocka_unit_test(gap_and_stagger_spread_a_box_over_56_symbols),
        cmocka_unit_test(no_two_groups_share_a_cell_and_none_is_wasted),
        cmocka_unit_test(a_table_permutes_subcarriers_or_whole_periods),
        cmocka_unit_test(what_does_not_fit_is_refused_with_the_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "support/scene.h"

static stf_status make_frame(recipe what, stf_frame_params params, stf_frame **frame) {
    stf_code *code = make_code(what);
    params.size = sizeof params;
    const stf_status status = stf_frame_create(frame, code, NULL, &params);
    stf_code_destroy(code);
    return status;
}

/* One letter a subcarrier: empty, data, pilot. */
static void assert_carriers(stf_frame_params params, const char *expected) {
    stf_frame *frame;
    stf_carrier carriers[32];
    params.subcarriers = strlen(expected);
    assert_ok(make_frame((recipe){0}, params, &frame));
    assert_ok(stf_frame_carriers(frame, carriers));
    for (size_t k = 0, group = 0, cell; k < params.subcarriers; k++) {
        assert_int_equal(".dP"[carriers[k]], expected[k]);
        if (expected[k] == 'd') {
            assert_ok(stf_frame_locate(frame, group++, &cell));
            assert_int_equal(cell, k);
        }
    }
    stf_frame_destroy(frame);
}

static void data_steps_around_guards_dc_and_pilots(void **state) {
    (void)state;
    assert_carriers((stf_frame_params){.guard_low = 1, .guard_high = 1, .empty_dc = 1}, ".ddd.dd.");
    assert_carriers((stf_frame_params){.pilot_spacing = 4}, "dPdddPdddPdd");
    assert_carriers((stf_frame_params){.guard_low = 2, .empty_dc = 1, .pilot_spacing = 4},
                    "..Pddd.PddPd");
}

static void cells_that_no_box_fills_lower_the_rate(void **state) {
    (void)state;
    stf_frame *frame;
    assert_ok(make_frame((recipe){STF_FAMILY_PRECODED_OSTBC, .spread = 4},
                         (stf_frame_params){.subcarriers = 612}, &frame));
    assert_int_equal(stf_frame_groups(frame), 76);
    assert_int_equal(stf_frame_empty_cells(frame), 4);
    assert_near(stf_frame_rate(frame), 608.0 / 612, 1e-12);
    stf_frame_destroy(frame);
}

/* Takes each box out of the grid, so that only the pilots stay. */
static void check_boxes(const stf_frame *frame, const stf_complex *symbols, stf_complex *grid) {
    const stf_code *code = stf_frame_code(frame);
    const size_t tx = stf_code_tx(code), n = stf_frame_subcarriers(frame),
                 count = stf_code_symbols(code);
    for (size_t group = 0; group < stf_frame_groups(frame); group++) {
        stf_dcomplex exact[64], box[256];
        size_t cells[64];
        for (size_t q = 0; q < count; q++)
            exact[q] = symbols[group * count + q];
        assert_ok(stf_code_encode(code, exact, box));
        assert_ok(stf_frame_locate(frame, group, cells));
        for (size_t i = 0; i < stf_frame_used_cells(frame) / stf_frame_groups(frame) * tx; i++) {
            stf_complex *sample = &grid[(cells[i / tx] / n * tx + i % tx) * n + cells[i / tx] % n];
            assert_near(*sample, box[i], 1e-5);
            *sample = 0;
        }
    }
}

static void check_pilots(const stf_frame *frame, const stf_complex *grid) {
    const size_t tx = stf_code_tx(stf_frame_code(frame)), n = stf_frame_subcarriers(frame);
    stf_carrier carriers[256];
    size_t total = 0;
    assert_ok(stf_frame_carriers(frame, carriers));
    for (size_t t = 0; t < stf_frame_duration(frame); t++) {
        for (size_t k = 0, pilot = 0; k < n; k++) {
            const bool here = carriers[k] == STF_CARRIER_PILOT;
            for (size_t a = 0; a < tx; a++)
                assert_near(cabsf(grid[(t * tx + a) * n + k]), here && a == (pilot + t) % tx, 1e-6);
            pilot += here;
            total += here;
        }
    }
    assert_int_equal(total, stf_frame_pilot_cells(frame));
}

static void the_encoder_equals_the_plain_one_and_writes_every_cell(void **state) {
    (void)state;
    const recipe codes[] = {
        {STF_FAMILY_UNCODED, .tx = 1},
        {STF_FAMILY_REPEATED_OSTBC},
        {STF_FAMILY_REPEATED_OSTBC, STF_STBC_GOLDEN},
        {STF_FAMILY_PRECODED_OSTBC, .spread = 2},
        {STF_FAMILY_PRECODED_OSTBC, STF_STBC_H3, .spread = 2, .blocks = 2},
        {STF_FAMILY_THREADED, .tx = 3, .spread = 2},
        {STF_FAMILY_DLD, .spread = 3, .blocks = 5},
    };
    uint64_t seed = 1;
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        for (size_t i = 0; i < 6 * COUNT(codes); i++) {
            stf_frame *frame;
            const stf_frame_params params = {.subcarriers = 20 + draw_below(&seed, 200),
                                             .guard_high = i % 3,
                                             .pilot_spacing = i % 2 * 7,
                                             .min_duration = 1 + i % 4};
            assert_ok(make_frame(codes[i / 6], params, &frame));
            const size_t count = stf_frame_symbols(frame);
            const size_t length = stf_frame_cells(frame) * stf_code_tx(stf_frame_code(frame));
            stf_complex *symbols = allocate(count + 1, sizeof *symbols),
                        *grid = allocate(length + 1, sizeof *grid);
            for (size_t q = 0; q <= count; q++)
                symbols[q] = (stf_complex)draw_gaussian(&seed);
            memset(grid, 0xff, (length + 1) * sizeof *grid);
            assert_ok(stf_frame_encode(frame, symbols + 1, grid + 1));
            check_boxes(frame, symbols + 1, grid + 1);
            check_pilots(frame, grid + 1);
            symbols[count] = INFINITY;
            assert_fails(stf_frame_encode(frame, symbols + 1, grid + 1), STF_ERROR_NOT_FINITE,
                         "symbols[");
            free(symbols);
            free(grid);
            stf_frame_destroy(frame);
        }
    }
}

static void impossible_frames_are_refused_with_the_rule(void **state) {
    (void)state;
    stf_frame *frame;
    const recipe any = {0};
    assert_fails(stf_frame_create(&frame, NULL, NULL, NULL), STF_ERROR_ARGUMENT, "code is NULL");
    assert_fails(make_frame(any, (stf_frame_params){.guard_low = 64, .guard_high = 64}, &frame),
                 STF_ERROR_ARGUMENT, "leave none");
    assert_fails(
        make_frame(any, (stf_frame_params){.guard_low = 1, .guard_high = SIZE_MAX}, &frame),
        STF_ERROR_ARGUMENT, "leave none");
    assert_fails(make_frame(any, (stf_frame_params){.pilot_spacing = 1}, &frame),
                 STF_ERROR_ARGUMENT, "from 2");
    assert_fails(make_frame(any, (stf_frame_params){.subcarriers = 65537}, &frame), STF_ERROR_LIMIT,
                 "65536");
    assert_fails(
        make_frame(any, (stf_frame_params){.subcarriers = 65536, .min_duration = 65536}, &frame),
        STF_ERROR_LIMIT, "subcarriers × tx");
    assert_ok(make_frame(any, (stf_frame_params){0}, &frame));
    assert_fails(stf_frame_locate(frame, 128, &(size_t){0}), STF_ERROR_ARGUMENT, "0 to 127");
    stf_frame_destroy(frame);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(data_steps_around_guards_dc_and_pilots),
        cmocka_unit_test(cells_that_no_box_fills_lower_the_rate),
        cmocka_unit_test(the_encoder_equals_the_plain_one_and_writes_every_cell),
        cmocka_unit_test(impossible_frames_are_refused_with_the_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

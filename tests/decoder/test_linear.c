/* zf, mmse and staged against the textbook filter, solved by LAPACK. */
#include "support/scene.h"

#include <lapacke.h>

enum {
    MOST = 64
};

static double dot(const stf_dcomplex *u, const stf_dcomplex *v, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += creal(conj(u[i]) * v[i]);
    return sum;
}

/* With C = (MᵀM + ridge)⁻¹, dimension i has the estimate (C Mᵀ y)_i / g and the variance
 * σ² C_ii / g, where g = 1 − ridge_i C_ii. */
static void plain_filter(const scene *s, size_t group, const double *power, bool zf, double *means,
                         double *variances) {
    const size_t parts = power[1] > 0 ? 2 : 1, n = parts * s->group_symbols;
    const size_t outputs = s->box_cells * s->rx;
    static stf_dcomplex columns[MOST][4 * MOST], y[4 * MOST];
    static double a[MOST][MOST], x[MOST + 1][MOST];
    double ridge[MOST];
    for (size_t i = 0; i < outputs; i++)
        y[i] = *scene_sample(s, s->cells[group * s->box_cells + i / s->rx], i % s->rx);
    for (size_t i = 0; i < n; i++) {
        stf_dcomplex unit[MOST] = {0};
        unit[i / parts] = i % parts ? I : 1;
        scene_air(s, group, unit, columns[i]);
        ridge[i] = zf ? 0 : s->n0 / 2 / power[i % parts];
        for (size_t j = 0; j <= i; j++) {
            a[i][j] = dot(columns[i], columns[j], outputs) + (i == j ? ridge[i] : 0);
            x[i][j] = x[j][i] = i == j;
        }
        x[n][i] = dot(columns[i], y, outputs);
    }
    assert_int_equal(LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', (int)n, (int)n + 1, *a, MOST, *x, MOST),
                     0);
    for (size_t i = 0; i < n; i++) {
        const double gain = 1 - ridge[i] * x[i][i];
        means[i] = x[n][i] / gain;
        variances[i] = s->n0 / 2 * x[i][i] / gain;
    }
}

static void plain_llrs(const scene *s, size_t group, bool zf, float *llrs) {
    const size_t width = stf_constellation_bits(s->constellation), count = (size_t)1 << width;
    stf_complex points[256];
    double power[2] = {0}, means[MOST] = {0}, variances[MOST] = {0};
    for (size_t p = 0; p < count; p++) {
        uint8_t bits[8];
        for (size_t b = 0; b < width; b++)
            bits[b] = p >> b & 1;
        assert_ok(stf_constellation_map(s->constellation, bits, width, &points[p]));
        power[0] += pow(crealf(points[p]), 2) / (double)count;
        power[1] += pow(cimagf(points[p]), 2) / (double)count;
    }
    const size_t parts = power[1] > 0 ? 2 : 1;
    plain_filter(s, group, power, zf, means, variances);
    for (size_t d = 0; d < parts * s->group_symbols; d += parts) {
        double costs[256];
        for (size_t p = 0; p < count; p++) {
            costs[p] = pow(crealf(points[p]) - means[d], 2) / (2 * variances[d]);
            if (parts == 2)
                costs[p] += pow(cimagf(points[p]) - means[d + 1], 2) / (2 * variances[d + 1]);
        }
        for (size_t b = 0; b < width; b++) {
            double least[2] = {INFINITY, INFINITY};
            for (size_t p = 0; p < count; p++)
                least[p >> b & 1] = fmin(least[p >> b & 1], costs[p]);
            *llrs++ = (float)(least[1] - least[0]);
        }
    }
}

static void check(recipe what, stf_algorithm algorithm, uint64_t seed) {
    scene s;
    scene_open(&s, what);
    scene_draw(&s, 9, &seed);
    float *expected = allocate(s.bit_count, sizeof *expected);
    for (size_t group = 0; group < s.groups; group++)
        plain_llrs(&s, group, algorithm == STF_ALGORITHM_ZF, expected + group * s.group_bits);
    for (size_t isa = 0; use_instruction_set(isa); isa++) {
        float *llrs = scene_decode_soft(&s, algorithm, DEFAULTS, NULL);
        uint8_t *bits = scene_decode(&s, algorithm, DEFAULTS);
        for (size_t i = 0; i < s.bit_count; i++) {
            assert_near(llrs[i], expected[i], 5e-3 * (1 + fabsf(expected[i])));
            assert_true(bits[i] == (expected[i] < 0) || fabsf(expected[i]) < 5e-3);
        }
        free(bits);
        free(llrs);
    }
    free(expected);
    scene_close(&s);
}

static const recipe unitary[] = {
    {STF_FAMILY_UNCODED, .tx = 1},
    {STF_FAMILY_UNCODED, .tx = 3, .rx = 4},
    {STF_FAMILY_UNCODED, .tx = 4, .rx = 5},
    {STF_FAMILY_REPEATED_SFBC, STF_STBC_GOLDEN, .rx = 3},
    {STF_FAMILY_THREADED, .spread = 2, .rx = 3, .separation = 5},
    {STF_FAMILY_DLD, .spread = 3, .blocks = 4, .rx = 3, .groups = 5},
    {STF_FAMILY_LD, .tx = 3, .spread = 2, .blocks = 2, .rx = 4, .groups = 5},
};

static const recipe others[] = {
    {STF_FAMILY_PRECODED_OSTBC, STF_STBC_H3, .spread = 2},
    {STF_FAMILY_REPEATED_OSTBC, STF_STBC_G4, .spread = 3, .rx = 2, .separation = 19},
    {STF_FAMILY_ROW_REPEATED, STF_STBC_SEZGINER, .spread = 2, .rx = 2},
    {STF_FAMILY_DIAGONAL, .tx = 3, .spread = 2, .rx = 2},
    {STF_FAMILY_THREADED, .tx = 3, .rx = 4},
};

static void zf_and_mmse_equal_the_textbook(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(unitary) + COUNT(others); i++) {
        recipe what = i < COUNT(unitary) ? unitary[i] : others[i - COUNT(unitary)];
        for (what.modulation = 0; what.modulation <= STF_MODULATION_64QAM; what.modulation++) {
            check(what, STF_ALGORITHM_ZF, i);
            check(what, STF_ALGORITHM_MMSE, i);
        }
    }
}

static void mmse_needs_no_more_receive_than_transmit_antennas(void **state) {
    (void)state;
    check((recipe){STF_FAMILY_UNCODED, .tx = 4, .modulation = STF_MODULATION_QPSK},
          STF_ALGORITHM_MMSE, 1);
    check((recipe){STF_FAMILY_UNCODED, .tx = 4}, STF_ALGORITHM_MMSE, 1);
}

static void staged_is_mmse_on_unitary_codes(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(unitary); i++) {
        recipe what = unitary[i];
        what.modulation = STF_MODULATION_16QAM;
        check(what, STF_ALGORITHM_STAGED, i);
    }
}

static void staged_undoes_any_stages(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT(others); i++) {
        recipe what = others[i];
        what.modulation = STF_MODULATION_64QAM;
        what.rx = 6;
        scene s;
        scene_open(&s, what);
        scene_draw(&s, 45, &seed);
        for (size_t isa = 0; use_instruction_set(isa); isa++)
            assert_int_equal(scene_errors(&s, STF_ALGORITHM_STAGED, DEFAULTS), 0);
        scene_close(&s);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zf_and_mmse_equal_the_textbook),
        cmocka_unit_test(mmse_needs_no_more_receive_than_transmit_antennas),
        cmocka_unit_test(staged_is_mmse_on_unitary_codes),
        cmocka_unit_test(staged_undoes_any_stages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "stbc/stbc.h"
#include "support/support.h"

enum {
    MOST = 35 * 56 * 8
};

static stf_stbc *make(stf_stbc_kind kind, size_t tx) {
    stf_stbc *stbc;
    assert_ok(stf_stbc_create(&stbc, kind, tx));
    return stbc;
}

static void encode(const stf_stbc *stbc, const stf_dcomplex *symbols, stf_dcomplex *word) {
    static stf_dcomplex a[MOST], b[MOST];
    const size_t entries = stf_stbc_rows(stbc) * stf_stbc_tx(stbc);
    assert_ok(stf_stbc_matrices(stbc, a, b));
    for (size_t i = 0; i < entries; i++) {
        word[i] = 0;
        for (size_t q = 0; q < stf_stbc_symbols(stbc); q++)
            word[i] +=
                creal(symbols[q]) * a[q * entries + i] + cimag(symbols[q]) * b[q * entries + i];
    }
}

static bool is_orthogonal(const stf_stbc *stbc) {
    bool answer;
    assert_ok(stf_stbc_is_orthogonal(stbc, &answer));
    return answer;
}

static void orthogonal_designs_have_their_size_and_orthogonal_columns(void **state) {
    (void)state;
    static const size_t cases[][4] = {
        /* kind, tx, symbols, rows */
        {STF_STBC_ALAMOUTI, 2, 2, 2},   {STF_STBC_LTE, 2, 2, 2},
        {STF_STBC_H3, 3, 3, 4},         {STF_STBC_H4, 4, 3, 4},
        {STF_STBC_G3, 3, 4, 8},         {STF_STBC_G4, 4, 4, 8},
        {STF_STBC_MAX_RATE, 1, 1, 1},   {STF_STBC_MAX_RATE, 2, 2, 2},
        {STF_STBC_MAX_RATE, 3, 3, 4},   {STF_STBC_MAX_RATE, 4, 3, 4},
        {STF_STBC_MAX_RATE, 5, 10, 15}, {STF_STBC_MAX_RATE, 6, 20, 30},
        {STF_STBC_MAX_RATE, 7, 35, 56}, {STF_STBC_MAX_RATE, 8, 35, 56},
    };
    uint64_t seed = 1;
    for (size_t c = 0; c < COUNT(cases); c++) {
        const size_t tx = cases[c][1], count = cases[c][2], rows = cases[c][3];
        stf_stbc *stbc = make((stf_stbc_kind)cases[c][0], tx);
        assert_int_equal(stf_stbc_symbols(stbc), count);
        assert_int_equal(stf_stbc_rows(stbc), rows);
        assert_true(is_orthogonal(stbc));
        stf_dcomplex symbols[35], x[56 * 8];
        double mean = 0;
        for (size_t q = 0; q < count; q++)
            mean += pow(cabs(symbols[q] = draw_gaussian(&seed)), 2) / (double)count;
        encode(stbc, symbols, x);
        for (size_t i = 0; i < tx * tx; i++) {
            stf_dcomplex sum = 0;
            for (size_t row = 0; row < rows; row++)
                sum += conj(x[row * tx + i / tx]) * x[row * tx + i % tx];
            assert_near(sum, i / tx == i % tx ? mean * (double)rows / (double)tx : 0, 1e-9);
        }
        stf_stbc_destroy(stbc);
    }
}

static void check_codeword(stf_stbc *stbc, const stf_dcomplex *symbols, double scale,
                           const stf_dcomplex *expected) {
    stf_dcomplex word[16];
    encode(stbc, symbols, word);
    for (size_t i = 0; i < stf_stbc_rows(stbc) * stf_stbc_tx(stbc); i++)
        assert_near(word[i], scale * expected[i], 1e-12);
    stf_stbc_destroy(stbc);
}

static void codewords_are_those_of_the_standards(void **state) {
    (void)state;
    const stf_dcomplex a = 1 + 2 * I, b = 3 - 4 * I, c = -5 + 6 * I, d = 7 + 8 * I,
                       s[] = {a, b, c, d};
    check_codeword(make(STF_STBC_ALAMOUTI, 0), s, M_SQRT1_2,
                   (stf_dcomplex[]){a, b, -conj(b), conj(a)});
    check_codeword(make(STF_STBC_LTE, 2), s, M_SQRT1_2, (stf_dcomplex[]){a, -conj(b), b, conj(a)});
    check_codeword(
        make(STF_STBC_LTE, 4), s, M_SQRT1_2,
        (stf_dcomplex[]){a, 0, -conj(b), 0, b, 0, conj(a), 0, 0, c, 0, -conj(d), 0, d, 0, conj(c)});
}

static void full_rate_codes_have_the_known_least_determinant(void **state) {
    (void)state;
    for (stf_stbc_kind kind = STF_STBC_GOLDEN; kind <= STF_STBC_SEZGINER; kind++) {
        stf_stbc *stbc = make(kind, 0);
        assert_false(is_orthogonal(stbc));
        double least = INFINITY;
        for (int word = 0; word < 6561 / 2; word++) { /* differences of QPSK points, up to sign */
            stf_dcomplex difference[4], x[4];
            for (int q = 0, rest = word; q < 4; q++, rest /= 9) {
                const int re = rest % 3 - 1, im = rest / 3 % 3 - 1;
                difference[q] = M_SQRT2 * ((double)re + I * (double)im);
            }
            encode(stbc, difference, x);
            least = fmin(least, pow(cabs(x[0] * x[3] - x[1] * x[2]), 2));
        }
        assert_near(least, kind == STF_STBC_GOLDEN ? 0.2 : 0.125, 1e-9);
        stf_stbc_destroy(stbc);
    }
}

static stf_stbc *uniform(size_t rows, size_t columns) {
    stf_stbc *stbc;
    assert_ok(stf_stbc_create_uniform(&stbc, 0, rows, columns));
    return stbc;
}

static void uniform_codes_are_shifts_and_phases(void **state) {
    (void)state;
    const stf_dcomplex w = cexp(2 * M_PI * I / 3);
    /* D Π for 3×3 and for 2×3, and Π² E D for 3×2. */
    check_codeword(uniform(3, 3), (stf_dcomplex[9]){[4] = 1}, 1.0 / 3,
                   (stf_dcomplex[]){0, 0, 1, w, 0, 0, 0, w * w, 0});
    check_codeword(uniform(2, 3), (stf_dcomplex[6]){[4] = 1}, sqrt(1.0 / 6),
                   (stf_dcomplex[]){0, 0, 1, -1, 0, 0});
    check_codeword(uniform(3, 2), (stf_dcomplex[6]){[5] = 1}, 0.5,
                   (stf_dcomplex[]){0, -1, 0, 0, 1, 0});
}

static void own_matrices_keep_their_structure(void **state) {
    (void)state;
    stf_dcomplex a[36], b[36];
    stf_stbc *h3 = make(STF_STBC_H3, 0), *own;
    assert_ok(stf_stbc_matrices(h3, a, b));
    for (size_t i = 0; i < 36; i++) { /* rotated, scaled and rounded to single precision */
        a[i] = (stf_complex)(a[i] * 1e9 * cexp(I));
        b[i] = (stf_complex)(b[i] * 1e9 * cexp(I));
    }
    assert_ok(stf_stbc_create_custom(&own, a, b, 3, 4, 3));
    assert_true(is_orthogonal(own));
    stf_stbc_destroy(own);
    assert_ok(stf_stbc_create_custom(&own, a, NULL, 3, 4, 3));
    assert_false(is_orthogonal(own));
    stf_stbc_destroy(own);
    stf_stbc_destroy(h3);
}

static void impossible_codes_are_refused(void **state) {
    (void)state;
    stf_stbc *stbc;
    const stf_dcomplex dependent[] = {1, I, I, -1}, zero[] = {0}, broken[] = {INFINITY};
    assert_fails(stf_stbc_create_custom(&stbc, dependent, NULL, 2, 1, 2), STF_ERROR_ARGUMENT,
                 "decoded uniquely");
    assert_fails(stf_stbc_create_custom(&stbc, dependent, NULL, 2, 1, 1), STF_ERROR_ARGUMENT,
                 "decoded uniquely");
    assert_fails(stf_stbc_create_custom(&stbc, zero, NULL, 1, 1, 1), STF_ERROR_ARGUMENT,
                 "decoded uniquely");
    assert_fails(stf_stbc_create_custom(&stbc, dependent, broken, 1, 1, 1), STF_ERROR_NOT_FINITE,
                 "b[0]");
    assert_fails(stf_stbc_create_uniform(&stbc, 0, SIZE_MAX, 2), STF_ERROR_LIMIT,
                 "the limit is 1024");
    assert_fails(stf_stbc_create(&stbc, STF_STBC_LTE, 3), STF_ERROR_UNSUPPORTED,
                 "lte needs 2 or 4");
    assert_fails(stf_stbc_create(&stbc, STF_STBC_MAX_RATE, 9), STF_ERROR_UNSUPPORTED, "1 to 8");
    assert_fails(stf_stbc_create(&stbc, (stf_stbc_kind)9, 0), STF_ERROR_ARGUMENT, "kind 9");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(orthogonal_designs_have_their_size_and_orthogonal_columns),
        cmocka_unit_test(codewords_are_those_of_the_standards),
        cmocka_unit_test(full_rate_codes_have_the_known_least_determinant),
        cmocka_unit_test(uniform_codes_are_shifts_and_phases),
        cmocka_unit_test(own_matrices_keep_their_structure),
        cmocka_unit_test(impossible_codes_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "support/support.h"

enum {
    MOST = 12
};

static void matrix_of(stf_precoder_kind kind, size_t n, stf_dcomplex *matrix) {
    stf_precoder *precoder;
    assert_ok(stf_precoder_create(&precoder, kind, n));
    assert_int_equal(stf_precoder_size(precoder), n);
    assert_ok(stf_precoder_matrix(precoder, matrix));
    stf_precoder_destroy(precoder);
}

static void vandermonde_is_unitary_at_any_size(void **state) {
    (void)state;
    stf_dcomplex v[MOST * MOST];
    for (size_t n = 1; n <= MOST; n++) {
        matrix_of(STF_PRECODER_VANDERMONDE, n, v);
        for (size_t i = 0; i < n * n; i++) {
            stf_dcomplex sum = 0;
            for (size_t k = 0; k < n; k++)
                sum += conj(v[k * n + i / n]) * v[k * n + i % n];
            assert_near(sum, i / n == i % n, 1e-12);
        }
    }
}

/* Over all differences in {0, ±1} + j{0, ±1}. */
static double least_product_distance(size_t n) {
    stf_dcomplex v[MOST * MOST];
    matrix_of(STF_PRECODER_VANDERMONDE, n, v);
    static const double steps[] = {-1, 0, 1};
    const size_t count = (size_t)pow(9, (double)n);
    double least = INFINITY;
    for (size_t word = 0; word < count / 2; word++) {
        double product = 1;
        for (size_t k = 0; k < n; k++) {
            stf_dcomplex sum = 0;
            for (size_t i = 0, rest = word; i < n; i++, rest /= 9)
                sum += v[k * n + i] * (steps[rest % 3] + I * steps[rest / 3 % 3]);
            product *= cabs(sum);
        }
        least = fmin(least, product);
    }
    return least;
}

static void vandermonde_has_the_known_product_distances(void **state) {
    (void)state;
    assert_near(least_product_distance(2), 0.5, 1e-9);
    assert_near(least_product_distance(3), 0.051567, 1e-6);
    assert_near(least_product_distance(4), 0.0625, 1e-9);
    assert_true(least_product_distance(5) > 1e-5);
}

static void theta_is_part_of_a_twisted_dft(void **state) {
    (void)state;
    stf_dcomplex theta[MOST * MOST];
    for (size_t n = 1, m = 1; n <= MOST; m *= ++n > m ? 2 : 1) {
        matrix_of(STF_PRECODER_DFT, n, theta);
        for (size_t k = 0; k < n; k++)
            for (size_t i = 0; i < n; i++)
                assert_near(theta[k * n + i],
                            cexp(2 * M_PI * I * ((double)(k * i) + (double)i / 4) / (double)m) /
                                sqrt((double)n),
                            1e-12);
    }
}

static void own_matrices_are_scaled_or_refused(void **state) {
    (void)state;
    stf_precoder *precoder;
    stf_dcomplex m[4];
    assert_ok(stf_precoder_create_rotation(&precoder, M_PI / 6));
    assert_ok(stf_precoder_matrix(precoder, m));
    assert_near(m[0], sqrt(0.75), 1e-12);
    assert_near(m[1], -0.5, 1e-12);
    stf_precoder_destroy(precoder);
    assert_ok(stf_precoder_create_custom(&precoder, (stf_dcomplex[]){0, 3e200 * I, 4e200, 0}, 2));
    assert_ok(stf_precoder_matrix(precoder, m));
    assert_near(m[1], 0.6 * sqrt(2) * I, 1e-12);
    stf_precoder_destroy(precoder);

    assert_fails(stf_precoder_create_custom(&precoder, (stf_dcomplex[]){1, I, I, -1}, 2),
                 STF_ERROR_ARGUMENT, "singular");
    assert_fails(stf_precoder_create_rotation(&precoder, NAN), STF_ERROR_NOT_FINITE, "angle");
    assert_fails(stf_precoder_create(&precoder, STF_PRECODER_DFT, 0), STF_ERROR_ARGUMENT,
                 "from 1 to 1024");
    assert_fails(stf_precoder_create(&precoder, (stf_precoder_kind)2, 2), STF_ERROR_ARGUMENT,
                 "kind 2");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vandermonde_is_unitary_at_any_size),
        cmocka_unit_test(vandermonde_has_the_known_product_distances),
        cmocka_unit_test(theta_is_part_of_a_twisted_dft),
        cmocka_unit_test(own_matrices_are_scaled_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

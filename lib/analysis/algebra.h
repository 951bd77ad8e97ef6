/* Complex arithmetic for inner loops. C's own product tests each result for infinities. */
#ifndef STF_ANALYSIS_ALGEBRA_H
#define STF_ANALYSIS_ALGEBRA_H

#include <stfcode/core.h>

#include <complex.h>
#include <math.h>

static inline stf_dcomplex stf_from_parts(double real, double imaginary) {
    const union {
        double parts[2];
        stf_dcomplex value;
    } number = {{real, imaginary}};
    return number.value;
}

/* |a|² */
static inline double stf_norm(stf_dcomplex a) {
    return creal(a) * creal(a) + cimag(a) * cimag(a);
}

/* a b */
static inline stf_dcomplex stf_product(stf_dcomplex a, stf_dcomplex b) {
    return stf_from_parts(creal(a) * creal(b) - cimag(a) * cimag(b),
                          creal(a) * cimag(b) + cimag(a) * creal(b));
}

/* Σ a[i] b*[i] */
static inline stf_dcomplex stf_inner(const stf_dcomplex *a, const stf_dcomplex *b, size_t count) {
    stf_dcomplex sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += stf_product(a[i], conj(b[i]));
    return sum;
}

/* Σ |a[i]|² */
static inline double stf_energy(const stf_dcomplex *a, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += stf_norm(a[i]);
    return sum;
}

/* ln det(A + ridge·I) by Cholesky's method, from the lower triangle of a positive semidefinite
 * a[size][size], into `factor` of that shape. The two may be one array. */
static inline double stf_log_determinant(const stf_dcomplex *a, size_t size, double ridge,
                                         stf_dcomplex *factor) {
    double logarithm = 0, product = 1;
    for (size_t k = 0; k < size; k++) {
        const stf_dcomplex *row = factor + k * size;
        const double left = creal(a[k * size + k]) - stf_energy(row, k);
        const double pivot = ridge + (left > 0 ? left : 0), inverse = 1 / sqrt(pivot);
        for (size_t i = k + 1; i < size; i++)
            factor[i * size + k] =
                (a[i * size + k] - stf_inner(factor + i * size, row, k)) * inverse;
        product *= pivot;
        if (k % 8 == 7 || k + 1 == size) {
            logarithm += log(product);
            product = 1;
        }
    }
    return logarithm;
}

#endif

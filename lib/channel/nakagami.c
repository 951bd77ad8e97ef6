#include "channel/nakagami.h"

#include <complex.h>
#include <math.h>
#include <string.h>

enum {
    FRACTION_BITS = 23 - STF_NAKAGAMI_STEP_BITS,
    FIRST_PATTERN = (127 + STF_NAKAGAMI_LOWEST_OCTAVE) << 23,
    LAST_PATTERN = FIRST_PATTERN + (STF_NAKAGAMI_STEPS << FRACTION_BITS) - 1,
};

/* The lower incomplete gamma function over y^m e^−y, for y below about m. */
static double lower_series(double m, double y) {
    double term = 1 / m, sum = term;
    for (int n = 1; term > 1e-15 * sum; n++)
        sum += term *= y / (m + n);
    return sum;
}

/* The upper one, for y above m + 1: Legendre's continued fraction. */
static double upper_fraction(double m, double y) {
    double tail = 0;
    for (int n = 60; n > 0; n--)
        tail = n * (n - m) / (y + 2 * n + 1 - m - tail);
    return 1 / (y + 1 - m - tail);
}

/* The y whose tail under Gamma(m, 1) is e^−x: Newton's method on ln x against ln y. */
static double quantile(double m, double x, double y) {
    const double log_gamma = log(tgamma(m)); /* lgamma writes a global */
    for (int iteration = 0; iteration < 200; iteration++) {
        const double log_front = m * log(y) - y - log_gamma;
        const double reached = y < m + 1 ? -log1p(-exp(log_front) * lower_series(m, y))
                                         : -log_front - log(upper_fraction(m, y));
        const double step = log(x / reached) * reached / exp(log_front + reached);
        y *= exp(fmax(-0.5, fmin(step, 0.5)));
        if (fabs(step) < 1e-5)
            break;
    }
    return y;
}

void stf_nakagami_init(stf_nakagami_map *map, double m) {
    double y = m;
    for (int32_t i = 0; i <= STF_NAKAGAMI_STEPS; i++) {
        const int32_t pattern = FIRST_PATTERN + (i << FRACTION_BITS);
        float x;
        memcpy(&x, &pattern, sizeof x);
        y = quantile(m, x, y);
        map->factors[i] = (float)sqrt(y / m / x);
    }
}

void stf_nakagami_apply(const stf_nakagami_map *map, size_t count, stf_complex *gains) {
    for (size_t i = 0; i < count; i++) {
        const float x = crealf(gains[i]) * crealf(gains[i]) + cimagf(gains[i]) * cimagf(gains[i]);
        int32_t pattern;
        memcpy(&pattern, &x, sizeof x);
        pattern = pattern < FIRST_PATTERN ? FIRST_PATTERN : pattern;
        pattern = pattern > LAST_PATTERN ? LAST_PATTERN : pattern;
        const float *factor = &map->factors[(pattern - FIRST_PATTERN) >> FRACTION_BITS];
        const float fraction = (float)(pattern % (1 << FRACTION_BITS)) / (1 << FRACTION_BITS);
        gains[i] *= factor[0] + fraction * (factor[1] - factor[0]);
    }
}

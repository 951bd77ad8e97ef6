#include "analysis/laws.h"

#include "analysis/algebra.h"
#include "core/sizes.h"

stf_status stf_laws_init(stf_laws *laws, stf_pool *pool, const stf_channel_model *model,
                         size_t cells, size_t capacity) {
    const stf_array *array = &model->rx_array;
    *laws = (stf_laws){
        .mode_count = array->correlated ? model->rx : 1, .capacity = capacity, .cells = cells};
    STF_ALLOCATE(pool, laws->modes, laws->mode_count);
    STF_ALLOCATE(pool, laws->laws, capacity);
    STF_ALLOCATE(pool, laws->entries, stf_times(capacity, 2 * cells));
    laws->modes[0] = (stf_mode){1, model->rx, (double)model->rx};
    for (size_t j = 0; j < model->rx && array->correlated; j++) {
        stf_dcomplex sum = 0;
        for (size_t r = 0; r < model->rx; r++)
            sum += array->modes[j * model->rx + r];
        laws->modes[j] = (stf_mode){array->eigenvalues[j], 1, stf_norm(sum)};
    }
    return STF_OK;
}

/* Turns the basis of a Hermitian matrix, whose lower triangle has rows `stride` apart, so that the
 * vector v lies along the first axis: Householder's reflection. Overwrites v and returns ‖v‖². */
static double reflect(stf_dcomplex *a, size_t size, size_t stride, stf_dcomplex *v,
                      stf_dcomplex *w) {
    const double energy = stf_energy(v, size);
    if (size < 2 || energy < 1e-280)
        return energy;
    const double length = sqrt(energy), first = sqrt(stf_norm(v[0]));
    const double beta = 1 / (length * (length + first));
    v[0] += first > 1e-100 * length ? v[0] * (length / first) : length;
    for (size_t i = 0; i < size; i++) {
        const stf_dcomplex *row = a + i * stride, own = v[i];
        stf_dcomplex sum = creal(row[i]) * own;
        for (size_t k = 0; k < i; k++) {
            sum += stf_product(row[k], v[k]);
            w[k] += stf_product(conj(row[k]), own);
        }
        w[i] = sum;
    }
    const double along = beta / 2 * creal(stf_inner(w, v, size));
    for (size_t i = 0; i < size; i++) {
        w[i] = beta * (w[i] - along * v[i]);
        for (size_t k = 0; k <= i; k++)
            a[i * stride + k] -= stf_product(v[i], conj(w[k])) + stf_product(w[i], conj(v[k]));
    }
    return energy;
}

void stf_laws_add(stf_laws *laws, stf_covariance *covariance, double weight,
                  const stf_quadrature *rule) {
    if (laws->count == laws->capacity)
        return;
    const size_t size = covariance->size;
    stf_dcomplex *a = covariance->matrix, *v = covariance->work, *w = v + size;
    double *entries = laws->entries + laws->count * 2 * laws->cells;
    laws->laws[laws->count++] =
        (stf_law){weight, rule, size, reflect(a, size, size, covariance->mean, w)};
    for (size_t k = 0; k < size; k++) {
        const size_t rest = size - k - 1;
        for (size_t i = 0; i < rest; i++)
            v[i] = a[(k + 1 + i) * size + k];
        entries[2 * k] = creal(a[k * size + k]);
        entries[2 * k + 1] = rest > 0 ? reflect(a + (k + 1) * (size + 1), rest, size, v, w) : 0;
    }
}

double stf_laws_add_cost(const stf_channel_model *model, size_t cells) {
    const double n = (double)cells, tx = (double)model->tx;
    return n * n * n + n * n * (tx + 4) + n * (model->tx_array.correlated ? tx * tx : tx) + 40 * n;
}

double stf_laws_point_cost(const stf_channel_model *model, size_t cells) {
    return (double)((model->rx_array.correlated ? model->rx : 1) * (3 * cells + 6));
}

/* E exp(−s D). The pivots of I + tK are at least 1, but for rounding. */
static double transform(const stf_laws *self, const stf_law *law, const double *entries, double s) {
    double determinant = 1, exponent = 0;
    for (size_t j = 0; j < self->mode_count; j++) {
        const stf_mode *mode = &self->modes[j];
        const double t = s * mode->power;
        double pivot = 1, product = 1;
        for (size_t k = law->size; k-- > 0;) {
            pivot = 1 + t * (entries[2 * k] - t * entries[2 * k + 1] / pivot);
            pivot = pivot > 1 ? pivot : 1;
            product *= pivot;
        }
        for (size_t antenna = 0; antenna < mode->count; antenna++)
            determinant *= product;
        if (law->mean_energy > 0)
            exponent -= s * law->mean_energy * mode->fixed_share / pivot;
    }
    return (exponent < 0 ? exp(exponent) : 1) / determinant;
}

double stf_laws_error(const stf_laws *laws, size_t first, size_t count, double snr_db) {
    const double snr = pow(10, snr_db / 10);
    double total = 0;
    for (size_t i = first; i < first + count; i++) {
        const stf_law *law = &laws->laws[i];
        const double *entries = laws->entries + i * 2 * laws->cells;
        double sum = 0;
        for (size_t p = 0; p < law->rule->count; p++)
            sum +=
                law->rule->weights[p] * transform(laws, law, entries, snr * law->rule->scales[p]);
        total += law->weight * sum;
    }
    return total;
}

/* Bisection to a few dB, where ln(error) is nearly straight; then false position. */
double stf_solve_snr(double (*error)(const void *context, double snr_db), const void *context,
                     double target) {
    double low = -STF_MAX_SNR_DB, high = STF_MAX_SNR_DB, above = INFINITY, below = -INFINITY;
    for (int step = 0; step < 60; step++) {
        const bool straight = high - low < 3 && isfinite(above - below);
        const double snr_db = low + (high - low) * (straight ? above / (above - below) : 0.5);
        const double excess = log(error(context, snr_db) / target);
        if (fabs(excess) < 1e-5)
            return snr_db;
        *(excess > 0 ? &low : &high) = snr_db;
        *(excess > 0 ? &above : &below) = excess;
        if (high - low < 1e-3)
            break;
    }
    return high;
}

stf_status stf_check_snr(double snr_db) {
    if (!(fabs(snr_db) <= STF_MAX_SNR_DB))
        return STF_FAIL(isfinite(snr_db) ? STF_ERROR_ARGUMENT : STF_ERROR_NOT_FINITE,
                        "snr_db is %g; analysis takes -%g to %g", snr_db, STF_MAX_SNR_DB,
                        STF_MAX_SNR_DB);
    return STF_OK;
}

stf_status stf_check_target(const char *name, double ber) {
    if (!(ber > 0 && ber < 0.1))
        return STF_FAIL(isfinite(ber) ? STF_ERROR_ARGUMENT : STF_ERROR_NOT_FINITE,
                        "%s is %g; it must be above 0 and below 0.1", name, ber);
    return STF_OK;
}

stf_status stf_check_gaussian(const stf_channel_model *model) {
    if (model->nakagami != 1)
        return STF_FAIL(STF_ERROR_UNSUPPORTED,
                        "nakagami is %g, but error probabilities are known only for m = 1; "
                        "simulate this channel instead",
                        model->nakagami);
    return STF_OK;
}

#include "analysis/rules.h"

#include "analysis/algebra.h"
#include "analysis/covariance.h"
#include "core/sizes.h"

enum {
    MOST_RUNS = 16
};

static const double first_bessel_zero = 2.404825557695773;

size_t stf_widest_separation(const stf_frame *frame) {
    const stf_code *code = frame->code;
    return frame->data_subcarriers / (code->runs * code->width) * code->width;
}

/* W diag(p) Wᴴ is the correlation between the runs. With more runs than paths it is singular, so
 * the first runs stand for all. The ridge keeps rounding errors from making peaks. */
static stf_status first_peak(stf_pool *pool, const stf_frame *frame, const size_t *grid_index,
                             const stf_channel_model *model, size_t *separation) {
    const size_t width = frame->code->width, widest = stf_widest_separation(frame);
    const size_t runs = stf_min(stf_min(frame->code->runs, model->profile->count), MOST_RUNS);
    stf_covariance covariance;
    STF_TRY(stf_covariance_init(&covariance, pool, model, runs));
    double highest = -INFINITY;
    size_t peak = 1;
    for (size_t trial = 1; trial <= widest; trial++) {
        stf_place places[MOST_RUNS];
        for (size_t run = 0; run < runs; run++)
            places[run] = (stf_place){0, grid_index[run * trial]};
        stf_covariance_place(&covariance, places);
        const double value =
            stf_log_determinant(covariance.correlation, runs, 1e-9, covariance.matrix);
        if (value < highest - 1e-4)
            break;
        if (value > highest + 1e-12) {
            highest = value;
            peak = trial;
        }
    }
    *separation = stf_max((peak + width / 2) / width, 1) * width;
    return STF_OK;
}

static size_t least_correlation(const stf_frame *frame, const size_t *grid_index,
                                const stf_channel_model *model) {
    const size_t width = frame->code->width;
    size_t best = width;
    double least = INFINITY;
    for (size_t trial = width; trial <= stf_widest_separation(frame); trial += width) {
        const double lag = (double)(grid_index[trial] - grid_index[0]);
        const double value = cabs(stf_model_frequency_correlation(model, lag));
        if (value < least - 1e-9) {
            least = value;
            best = trial;
        }
    }
    return best;
}

stf_status stf_rule_separation(stf_rule rule, const stf_frame *frame, const size_t *grid_index,
                               const stf_channel_model *model, size_t *separation) {
    if (rule == STF_RULE_CORRELATION) {
        *separation = least_correlation(frame, grid_index, model);
        return STF_OK;
    }
    stf_pool pool = {0};
    const stf_status status = first_peak(&pool, frame, grid_index, model, separation);
    stf_pool_free(&pool);
    return status;
}

double stf_rule_gap(stf_rule rule, const stf_channel_model *model) {
    if (model->fading != STF_FADING_JAKES)
        return (double)stf_max(model->block_length, 1);
    const double samples = first_bessel_zero / (2 * M_PI * model->doppler) * model->bandwidth;
    return fmax(1, rule == STF_RULE_CORRELATION ? floor(samples / (double)model->subcarriers)
                                                : ceil(samples / (double)stf_model_period(model)));
}

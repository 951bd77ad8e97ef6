/* Adding counts, and the confidence interval of their bit error rate. */
#include <stfcode/link.h>

#include "core/params.h"
#include "core/status.h"

#include <math.h>
#include <stdbool.h>

#define NORMAL_QUANTILE 1.959963984540054 /* at 97.5% */

static bool overflows(uint64_t *sum, uint64_t more) {
    return __builtin_add_overflow(*sum, more, sum);
}

stf_status stf_link_counts_add(const stf_link_counts *part, stf_link_counts *total) {
    STF_REQUIRE(part);
    STF_REQUIRE(total);
    stf_link_counts more, sum;
    STF_TRY(STF_READ_PARAMS(stf_link_counts, &more, part));
    STF_TRY(STF_READ_PARAMS(stf_link_counts, &sum, total));
    const bool carry = overflows(&sum.squares_low, more.squares_low);
    if (overflows(&sum.squares_high, more.squares_high) || overflows(&sum.squares_high, carry) ||
        overflows(&sum.frames, more.frames) || overflows(&sum.frame_errors, more.frame_errors) ||
        overflows(&sum.symbols, more.symbols) || overflows(&sum.bits, more.bits) ||
        overflows(&sum.symbol_errors, more.symbol_errors) ||
        overflows(&sum.bit_errors, more.bit_errors) ||
        overflows(&sum.limited_groups, more.limited_groups))
        return STF_FAIL(STF_ERROR_LIMIT, "the counts add up to more than 2^64 − 1");
    return STF_WRITE_PARAMS(stf_link_counts, &sum, total);
}

/* Student's t at 97.5%: Cornish and Fisher's series, within 1% from 2 degrees of freedom up. */
static double student_quantile(double freedom) {
    const double z = NORMAL_QUANTILE, s = z * z, v = 1 / freedom;
    const double terms[] = {(s + 1) / 4, ((5 * s + 16) * s + 3) / 96,
                            (((3 * s + 19) * s + 17) * s - 15) / 384,
                            ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160};
    return z * (1 + v * (terms[0] + v * (terms[1] + v * (terms[2] + v * terms[3]))));
}

/* The quantile of Gamma(shape, 1) that lies z deviations out, after Wilson and Hilferty. */
static double gamma_quantile(double shape, double z) {
    return shape * pow(fmax(1 - 1 / (9 * shape) + z / (3 * sqrt(shape)), 0), 3);
}

/* The sum of the errors is taken as a Gamma variable with the mean and variance that the frames
 * show. After Fay and Feuer, "Confidence intervals for directly standardized rates", the upper end
 * allows for one more burst. The size of that burst is not known: what has been seen gives its
 * scale, and the fewer the bursts, the larger it may be, up to a whole frame. */
static void bound_errors(const stf_link_counts *counts, double *low, double *high) {
    const double frames = (double)counts->frames, errors = (double)counts->bit_errors;
    const double squares = (double)counts->squares_low + 0x1p64 * (double)counts->squares_high;
    const double variance = fmax(squares - errors * errors / frames, 0) * frames / (frames - 1);
    const double z = student_quantile(frames - 1);
    /* Counts that happen to agree do not show that there is no scatter. */
    const double rate = errors / (double)counts->bits;
    const double scatter = fmax(fmax(variance, errors * (1 - rate)), 1);
    const double frame_bits = (double)counts->bits / frames, typical = scatter / errors;
    const double burst =
        typical * pow(frame_bits / typical, 1 / (1 + (double)counts->frame_errors));

    *low = typical * gamma_quantile(errors / typical, -z);
    const double mean = errors + burst, scale = (scatter + burst * burst) / mean;
    *high = scale * gamma_quantile(mean / scale, z);
}

stf_status stf_link_counts_interval(const stf_link_counts *counts, double *low, double *high) {
    STF_REQUIRE(counts);
    STF_REQUIRE(low);
    STF_REQUIRE(high);
    stf_link_counts ours;
    STF_TRY(STF_READ_PARAMS(stf_link_counts, &ours, counts));
    if (ours.bit_errors > ours.bits || ours.frames > ours.bits)
        return STF_FAIL(STF_ERROR_ARGUMENT, "counts has fewer bits than wrong bits or frames");
    *low = 0;
    *high = 1;
    if (ours.frames >= 2 && ours.bit_errors == 0) {
        *high = -expm1(log(0.025) / (double)ours.frames); /* Clopper and Pearson, on the frames */
    } else if (ours.frames >= 2) {
        bound_errors(&ours, low, high);
        *low /= (double)ours.bits;
        *high = fmin(*high / (double)ours.bits, 1);
    }
    return STF_OK;
}

/* The least-squares estimate: each pilot as it came, and straight lines between them. Beyond the
 * outermost pilots it stays level. */
#include "ofdm/estimator.h"

#include "core/sizes.h"

#include <math.h>

/* The subcarriers between two knots; or beyond the outermost, which is then both ends. */
typedef struct segment {
    const stf_knot *ends[2];
    size_t places[2]; /* of the ends */
    size_t from, to;
    float slope; /* what the second end's weight gains per subcarrier */
} segment;

/* Lists the pilot subcarriers that the antenna uses in the block of OFDM symbol t. */
static size_t find_knots(const stf_estimator *self, size_t t, size_t antenna) {
    const size_t tx = self->tx, begin = t / self->time.block * self->time.block;
    const size_t end = stf_min(begin + self->time.block, self->frame->duration);
    size_t count = 0, age = (t + tx - antenna) % tx; /* since the antenna's turn on pilot k */
    for (size_t k = 0; k < self->frame->pilots; k++, age = age + 1 < tx ? age + 1 : 0) {
        const size_t before = t - age, after = before + tx;
        const bool has_before = t >= begin + age, has_after = after < end;
        const float late = (float)age / (float)tx;
        if (has_before && has_after)
            self->knots[count++] = (stf_knot){k, {before, after}, {1 - late, late}};
        else if (has_before || has_after)
            self->knots[count++] = (stf_knot){k, {has_before ? before : after, t}, {1, 0}};
    }
    return count;
}

/* Segment i, from 0 to `count`, ends at knot i. */
static segment find_segment(const stf_estimator *self, size_t i, size_t count) {
    const stf_knot *left = &self->knots[i > 0 ? i - 1 : 0];
    const stf_knot *right = &self->knots[i < count ? i : count - 1];
    const size_t low = self->frequency.marks[left->pilot];
    const size_t high = self->frequency.marks[right->pilot];
    return (segment){.ends = {left, right},
                     .places = {low, high},
                     .from = i > 0 ? low : self->frequency.from,
                     .to = i < count ? high : self->frequency.to,
                     .slope = high > low ? 1 / (float)(high - low) : 0};
}

/* E[a b*] of two knots without their noise, had they been on one subcarrier. */
static double knot_correlation(const stf_estimator *self, const stf_knot *a, const stf_knot *b) {
    double sum = 0;
    for (size_t i = 0; i < 4; i++)
        sum += a->weights[i / 2] * b->weights[i % 2] *
               stf_axis_correlation(&self->time, a->times[i / 2], b->times[i % 2]);
    return sum;
}

/* Adds E|H − Ĥ|² of a segment's cells: the channel's part to the bias, the noise's to the gain. */
static void add_errors(stf_estimator *self, size_t t, const segment *part) {
    const stf_knot truth = {0, {t, t}, {1, 0}};
    const double mutual = knot_correlation(self, part->ends[0], part->ends[1]) *
                          stf_axis_correlation(&self->frequency, part->places[0], part->places[1]);
    for (size_t e = 0; e < 2; e++) {
        const stf_knot *end = part->ends[e];
        const double own = knot_correlation(self, end, end);
        const double with_truth = knot_correlation(self, end, &truth);
        const double noise = end->weights[0] * end->weights[0] + end->weights[1] * end->weights[1];
        for (size_t n = part->from; n < part->to; n++) {
            const double far = part->slope * (double)(n - part->from), weight = e ? far : 1 - far;
            const double near = stf_axis_correlation(&self->frequency, n, part->places[e]);
            self->line_bias +=
                0.5 + weight * (weight * own + (1 - weight) * mutual - 2 * with_truth * near);
            self->line_gain += weight * weight * noise;
        }
    }
}

stf_status stf_plan_lines(stf_estimator *self) {
    STF_ALLOCATE(&self->object.pool, self->knots, self->frame->pilots);
    for (size_t t = 0; t < self->frame->duration; t++) {
        for (size_t antenna = 0; antenna < self->tx; antenna++) {
            const size_t count = find_knots(self, t, antenna);
            for (size_t i = 0; i <= count; i++) {
                const segment part = find_segment(self, i, count);
                add_errors(self, t, &part);
            }
        }
    }
    const size_t band = self->frequency.to - self->frequency.from;
    const double cells = (double)(band * self->frame->duration * self->tx);
    self->line_bias = fmax(self->line_bias, 0) / cells;
    self->line_gain /= cells;
    return STF_OK;
}

static stf_complex knot_value(const stf_estimator *self, const stf_knot *knot, size_t rx) {
    const size_t pilots = self->frame->pilots;
    const stf_complex *column = self->observations + rx * self->frame->duration * pilots;
    return knot->weights[0] * column[knot->times[0] * pilots + knot->pilot] +
           knot->weights[1] * column[knot->times[1] * pilots + knot->pilot];
}

static void draw(const stf_estimator *self, const segment *part, size_t rx, stf_complex *row) {
    const stf_complex start = knot_value(self, part->ends[0], rx);
    const stf_complex rise = (knot_value(self, part->ends[1], rx) - start) * part->slope;
    for (size_t n = part->from; n < part->to; n++)
        row[n] = start + rise * (float)(n - part->from);
}

double stf_interpolate_lines(stf_estimator *self, const stf_estimate *levels,
                             stf_complex *channel) {
    for (size_t t = 0; t < self->frame->duration; t++) {
        for (size_t antenna = 0; antenna < self->tx; antenna++) {
            const size_t count = find_knots(self, t, antenna);
            for (size_t i = 0; i <= count; i++) {
                const segment part = find_segment(self, i, count);
                for (size_t rx = 0; rx < self->rx; rx++)
                    draw(self, &part, rx, channel + stf_channel_row(self, t, rx, antenna));
            }
        }
    }
    return self->line_bias * levels->power + self->line_gain * levels->n0;
}

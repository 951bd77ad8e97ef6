#include "decoder/hypotheses.h"

#include <math.h>

stf_status stf_hypotheses_plan(stf_hypotheses *self, stf_decoder *decoder, const stf_tree *tree) {
    self->tree = tree;
    STF_ALLOCATE(&decoder->object.pool, self->best, tree->height);
    STF_ALLOCATE(&decoder->object.pool, self->rivals, tree->height);
    STF_ALLOCATE(&decoder->object.pool, self->reach, tree->height);
    STF_ALLOCATE(&decoder->object.pool, self->misses, tree->n);
    return STF_OK;
}

STF_INLINE size_t first_bit(const stf_tree *tree, size_t k) {
    return stf_symbol_of(tree->decoder, tree->levels[k].unit) * tree->decoder->constellation->bits;
}

STF_INLINE void lower(float *rival, float metric) {
    *rival = stf_smaller(metric, *rival);
}

void stf_hypotheses_reset(stf_hypotheses *self, const stf_output *output, size_t lane) {
    const stf_tree *tree = self->tree;
    const float clip = output->job->llrs ? (float)tree->decoder->params.llr_clip : 0;
    self->metric = INFINITY;
    for (size_t k = 0; k < tree->height; k++) {
        const vfloat *priors = output->priors + first_bit(tree, k);
        self->best[k] = 0;
        FOR_BITS (b, tree->levels[k].alphabet->mask) {
            self->rivals[k][b] = INFINITY;
            self->reach[k][b] =
                tree->n0 * (clip + (output->job->priors ? fabsf(priors[b][lane]) : 0));
        }
    }
}

void stf_hypotheses_offer(stf_hypotheses *self, const uint32_t *path, float metric) {
    const bool better = metric < self->metric;
    const float loser = better ? self->metric : metric;
    for (size_t k = 0; k < self->tree->height; k++) {
        FOR_BITS (b, stf_hypotheses_dissent(self, k, path[k]))
            if (better || loser < self->rivals[k][b])
                self->rivals[k][b] = loser;
        if (!better)
            continue;
        self->best[k] = path[k];
        FOR_BITS (b, self->tree->levels[k].alphabet->mask)
            lower(&self->rivals[k][b], metric + self->reach[k][b]);
    }
    lower(&self->metric, metric);
}

/* The best path's distance from the centre, in each dimension. */
static void find_misses(stf_hypotheses *self) {
    const stf_tree *tree = self->tree;
    memcpy(self->misses, stf_tree_centres(tree, tree->height), tree->n * sizeof *self->misses);
    for (size_t i = 0; i < tree->n; i++) {
        const size_t k = i >> (tree->width - 1), part = i & (tree->width - 1);
        const stf_level *level = &tree->levels[k];
        const float value = (part ? level->alphabet->y : level->alphabet->x)[self->best[k]];
        for (size_t j = 0; j < i; j++)
            self->misses[j] -= stf_tree_column(tree, i)[j] * value;
        self->misses[i] -= value;
    }
}

/* Moving the unit at one level by (dx, dy) changes the metric by a quadratic in them. */
typedef struct quadratic {
    float x, y, xx, xy, yy;
} quadratic;

static quadratic expand(const stf_hypotheses *self, size_t k) {
    const stf_tree *tree = self->tree;
    const size_t width = tree->width, own = k * width;
    const float *column_x = stf_tree_column(tree, own);
    const float *column_y = stf_tree_column(tree, own + width - 1);
    quadratic q = {0};
    for (size_t j = 0; j < own + width; j++) {
        const float pivot = tree->pivots[j];
        const float x = j < own ? column_x[j] : (float)(j == own);
        const float y = j < own + width - 1 ? column_y[j] : 1;
        q.x -= 2 * pivot * x * self->misses[j];
        q.y -= 2 * pivot * y * self->misses[j];
        q.xx += pivot * x * x;
        q.xy += 2 * pivot * x * y;
        q.yy += pivot * y * y;
    }
    return q;
}

void stf_hypotheses_add_neighbours(stf_hypotheses *self, bool final) {
    find_misses(self);
    for (size_t k = 0; k < self->tree->height; k++) {
        const stf_level *level = &self->tree->levels[k];
        const quadratic q = expand(self, k);
        for (size_t p = 0, best = self->best[k]; p < level->alphabet->size; p++) {
            const float dx = level->alphabet->x[p] - level->alphabet->x[best];
            const float dy = level->alphabet->y[p] - level->alphabet->y[best];
            const float change = dx * (q.x + q.xx * dx + q.xy * dy) + dy * (q.y + q.yy * dy) +
                                 level->penalties[p] - level->penalties[best];
            if (change >= 0 || final)
                FOR_BITS (b, stf_hypotheses_dissent(self, k, p))
                    lower(&self->rivals[k][b], self->metric + (change > 0 ? change : 0));
        }
    }
}

void stf_hypotheses_store(const stf_hypotheses *self, stf_output *output, size_t lane) {
    const stf_tree *tree = self->tree;
    if (output->job->llrs == NULL) {
        stf_tree_store(tree, self->best, output, lane);
        return;
    }
    for (size_t k = 0; k < tree->height; k++) {
        const stf_alphabet *alphabet = tree->levels[k].alphabet;
        FOR_BITS (b, alphabet->mask) {
            /* A tie keeps the sign of the hard decision. */
            const float margin = (self->rivals[k][b] - self->metric) / tree->n0 + 1e-30F;
            ((float *)&output->llrs[first_bit(tree, k) + b])[lane] =
                alphabet->labels[self->best[k]] >> b & 1 ? -margin : margin;
        }
    }
}

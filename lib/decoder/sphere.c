/* Depth first, nearest level first (Schnorr and Euchner). On the way down, each node leaves its
 * second-best child on a stack if that is within the radius, so going back is a single pop. */
#include "decoder/sphere.h"

#include <math.h>

/* A level's constants, and its place on the present path. */
typedef struct stf_rung {
    const float *x;
    const vfloat *column;
    float pivot, ridge, offset;
    /* The cost is least at the position centre·slope + middle, counted in points. */
    float slope, middle, last;
    float centre, above; /* the metric of the path above */
} rung;

/* A child not yet visited. Those visited so far lie between it and `other`. */
typedef struct stf_branch {
    float metric;
    int32_t level, point, other;
} branch;

stf_status stf_sphere_plan(stf_sphere *self, stf_decoder *decoder) {
    STF_ALLOCATE(&decoder->object.pool, self->rungs, decoder->units);
    STF_ALLOCATE(&decoder->object.pool, self->pending, decoder->units + 1);
    STF_ALLOCATE(&decoder->object.pool, self->path, decoder->units);
    STF_ALLOCATE(&decoder->object.pool, self->best, decoder->units);
    return STF_OK;
}

static void prepare(stf_sphere *self, const stf_tree *tree) {
    for (size_t k = 0; k < tree->height; k++) {
        const stf_level *level = &tree->levels[k];
        const stf_alphabet *alphabet = level->alphabet;
        const float pivot = level->pivot[0], curvature = pivot - level->ridge;
        const float least = 1e-7F * pivot + STF_NO_GAIN;
        self->rungs[k] = (rung){
            .x = alphabet->x,
            .column = level->column[0],
            .pivot = pivot,
            .ridge = level->ridge,
            .offset = level->ridge * alphabet->x[0] * alphabet->x[0],
            .slope = pivot / ((curvature > least ? curvature : least) * alphabet->step),
            .middle = (float)(alphabet->size - 1) / 2,
            .last = (float)(alphabet->size - 1),
        };
    }
}

STF_INLINE float metric_of(const rung *r, int32_t point) {
    const float x = r->x[point], miss = r->centre - x;
    return r->above + (r->offset - r->ridge * x * x) + r->pivot * miss * miss;
}

/* Of two points on either side of those visited, the better one that exists. */
STF_INLINE branch next_branch(const rung *r, int32_t level, int32_t low, int32_t high) {
    const bool has_low = low >= 0, has_high = (float)high <= r->last;
    const float position = r->centre * r->slope + r->middle;
    const bool take_low = has_low & (!has_high | (2 * position < (float)(low + high)));
    const int32_t point = take_low ? low : high;
    const float metric = has_low | has_high ? metric_of(r, point) : INFINITY;
    return (branch){metric, level, point, low + high - point};
}

bool stf_sphere_search(stf_sphere *self, const stf_tree *tree) {
    prepare(self, tree);
    const size_t vectors = tree->vectors;
    const int32_t free_levels = (int32_t)tree->free_levels;
    uint64_t work = 0;
    const uint64_t limit = tree->decoder->params.work_limit;
    branch *top = self->pending;
    float radius = INFINITY, metric = 0;
    int32_t k = (int32_t)tree->height - 1;
    const vfloat *centres = stf_tree_centres(tree, tree->height);
    float centre = ((const float *)centres)[k];
    for (;; work++) {
        /* Enter level k, at its nearest point. */
        rung *r = &self->rungs[k];
        r->centre = centre;
        r->above = metric;
        float position = centre * r->slope + r->middle;
        position = position > 0 ? position : 0;
        position = position < r->last ? position : r->last;
        int32_t point = (int32_t)(position + 0.5F);
        metric = metric_of(r, point);
        *top = next_branch(r, k, point - 1, point + 1);
        top += (top->metric < radius) & (k >= free_levels);

        while (k == 0 || metric >= radius) {
            if (metric < radius) {
                radius = metric;
                self->path[0] = (uint32_t)point;
                memcpy(self->best, self->path, tree->height * sizeof *self->best);
            }
            do {
                if (top == self->pending)
                    return true;
            } while ((--top)->metric >= radius);
            if (work++ >= limit)
                return false;
            const branch taken = *top;
            k = taken.level, point = taken.point, metric = taken.metric;
            r = &self->rungs[k];
            *top = point < taken.other ? next_branch(r, k, point - 1, taken.other)
                                       : next_branch(r, k, taken.other, point + 1);
            top += top->metric < radius;
        }

        self->path[k] = (uint32_t)point;
        const float x = r->x[point];
        vfloat *below = tree->centres + (size_t)k * vectors;
        centres = below + vectors;
        k--;
        centre = ((const float *)centres)[k] - ((const float *)r->column)[k] * x;
        for (size_t v = 0; v * STF_LANES < (size_t)k; v++)
            below[v] = centres[v] - r->column[v] * x;
    }
}

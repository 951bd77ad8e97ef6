#include "decoder/soft_search.h"

#include "core/sizes.h"

#include <math.h>

stf_status stf_soft_search_plan(stf_soft_search *self, stf_decoder *decoder, const stf_tree *tree) {
    stf_pool *pool = &decoder->object.pool;
    STF_ALLOCATE(pool, self->path, tree->height);
    STF_ALLOCATE(pool, self->metrics, tree->height * decoder->constellation->alphabets[0].size);
    STF_ALLOCATE(pool, self->below, tree->height + 1);
    STF_ALLOCATE(pool, self->above, tree->height + 1);
    return stf_hypotheses_plan(&self->hypotheses, decoder, tree);
}

STF_INLINE float worst_rival(const stf_hypotheses *known, size_t k, uint32_t bits, float so_far) {
    FOR_BITS (b, bits)
        so_far = stf_larger(so_far, known->rivals[k][b]);
    return so_far;
}

static void update_bounds(stf_soft_search *self) {
    const stf_hypotheses *known = &self->hypotheses;
    const size_t height = known->tree->height;
    self->below[0] = self->above[height] = known->metric;
    for (size_t k = 0; k < height; k++)
        self->below[k + 1] =
            worst_rival(known, k, known->tree->levels[k].alphabet->mask, self->below[k]);
    for (size_t k = height; k-- > 0;)
        self->above[k] = worst_rival(known, k, stf_hypotheses_dissent(known, k, self->path[k]),
                                     self->above[k + 1]);
}

STF_INLINE float *children(const stf_soft_search *self, size_t k) {
    return self->metrics + k * self->hypotheses.tree->decoder->constellation->alphabets[0].size;
}

STF_INLINE void expand(stf_soft_search *self, size_t k, float metric) {
    const stf_tree *tree = self->hypotheses.tree;
    float *metrics = children(self, k);
    for (size_t p = 0; p < tree->levels[k].alphabet->size; p++)
        metrics[p] = metric + stf_tree_cost(tree, k, stf_tree_centres(tree, k + 1), p);
}

/* Moves the path to the best child left at level k, and returns its metric. */
STF_INLINE float take_child(stf_soft_search *self, size_t k) {
    float *metrics = children(self, k), least = metrics[0];
    uint32_t point = 0;
    for (uint32_t p = 1; p < self->hypotheses.tree->levels[k].alphabet->size; p++) {
        point = metrics[p] < least ? p : point;
        least = metrics[p] < least ? metrics[p] : least;
    }
    metrics[point] = INFINITY;
    self->path[k] = point;
    return least;
}

static bool search(stf_soft_search *self, bool soft) {
    stf_hypotheses *known = &self->hypotheses;
    const stf_tree *tree = known->tree;
    const size_t free_levels = soft ? 0 : tree->free_levels;
    for (size_t k = 0; k <= tree->height; k++)
        self->below[k] = self->above[k] = INFINITY;
    size_t k = tree->height - 1;
    expand(self, k, 0);
    for (uint64_t work = 0; k < tree->height; work++) {
        const bool first_leaf = known->metric == INFINITY;
        if (work >= tree->decoder->params.work_limit && !first_leaf)
            return false;
        const float metric = take_child(self, k);
        if (!(metric < stf_larger(self->below[k + 1], self->above[k + 1]))) {
            k = stf_max(k + 1, free_levels);
            continue;
        }
        self->above[k] = worst_rival(known, k, stf_hypotheses_dissent(known, k, self->path[k]),
                                     self->above[k + 1]);
        if (metric >= stf_larger(self->below[k], self->above[k]))
            continue;
        if (k > 0) {
            stf_tree_descend(tree, k, stf_tree_centres(tree, k + 1), self->path[k],
                             stf_tree_centres(tree, k));
            expand(self, --k, metric);
            continue;
        }
        stf_hypotheses_offer(known, self->path, metric);
        if (soft && first_leaf)
            stf_hypotheses_add_neighbours(known, false);
        update_bounds(self);
        k = free_levels;
    }
    return true;
}

bool stf_soft_search_run(stf_soft_search *self, stf_output *output, size_t lane) {
    const bool soft = output->job->llrs != NULL;
    stf_hypotheses_reset(&self->hypotheses, output, lane);
    const bool complete = search(self, soft);
    if (soft && !complete)
        stf_hypotheses_add_neighbours(&self->hypotheses, true);
    stf_hypotheses_store(&self->hypotheses, output, lane);
    return complete;
}

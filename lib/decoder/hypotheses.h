/* What a search has learnt of a tree: the best path, and for each bit the metric of the best path
 * on which that bit is the opposite. Their difference is the max-log LLR. */
#ifndef STF_DECODER_HYPOTHESES_H
#define STF_DECODER_HYPOTHESES_H

#include "core/bounds.h"
#include "decoder/tree.h"

typedef struct stf_hypotheses {
    const stf_tree *tree;
    float metric;
    uint32_t *best; /* [level]: points */
    /* [level][bit of the label]. A rival that is further than its reach from the best would only
     * be clipped, so it is never kept further. */
    float (*rivals)[STF_MAX_SYMBOL_BITS], (*reach)[STF_MAX_SYMBOL_BITS];
    float *misses; /* [dimension] */
} stf_hypotheses;

#define stf_hypotheses_plan STF_KERNEL(stf_hypotheses_plan)
stf_status stf_hypotheses_plan(stf_hypotheses *self, stf_decoder *decoder, const stf_tree *tree);

/* Starts on a newly loaded tree. For a hard job, every reach is 0. */
#define stf_hypotheses_reset STF_KERNEL(stf_hypotheses_reset)
void stf_hypotheses_reset(stf_hypotheses *self, const stf_output *output, size_t lane);

#define stf_hypotheses_offer STF_KERNEL(stf_hypotheses_offer)
void stf_hypotheses_offer(stf_hypotheses *self, const uint32_t *path, float metric);

/* Gives every bit a rival, from the paths that differ from the best in one unit. One that beats
 * the best counts as a tie if `final`, and is otherwise left for the search to find. */
#define stf_hypotheses_add_neighbours STF_KERNEL(stf_hypotheses_add_neighbours)
void stf_hypotheses_add_neighbours(stf_hypotheses *self, bool final);

/* Stores a lane's labels or LLRs. */
#define stf_hypotheses_store STF_KERNEL(stf_hypotheses_store)
void stf_hypotheses_store(const stf_hypotheses *self, stf_output *output, size_t lane);

/* The bits in which point p at level k differs from the best path. */
STF_INLINE uint32_t stf_hypotheses_dissent(const stf_hypotheses *self, size_t k, size_t p) {
    const uint32_t *labels = self->tree->levels[k].alphabet->labels;
    return labels[p] ^ labels[self->best[k]];
}

#endif

/* The single tree search of Studer, Burg and Bölcskei ("Soft-output sphere decoding: algorithms and
 * VLSI implementation"): one pass finds the best path and the rival of every bit. It takes any
 * alphabet and priors, and with no reach for the rivals it is a hard search. */
#ifndef STF_DECODER_SOFT_SEARCH_H
#define STF_DECODER_SOFT_SEARCH_H

#include "decoder/hypotheses.h"

typedef struct stf_soft_search {
    stf_hypotheses hypotheses;
    uint32_t *path; /* [level]: points */
    float *metrics; /* [level][point]: of the present node's children; infinite once visited */
    /* [level + 1]: the worst rival of the bits below a level, and of those at or above it in which
     * the present path differs from the best. A path beyond both can teach nothing. */
    float *below, *above;
} stf_soft_search;

#define stf_soft_search_plan STF_KERNEL(stf_soft_search_plan)
stf_status stf_soft_search_plan(stf_soft_search *self, stf_decoder *decoder, const stf_tree *tree);

/* Searches a tree that has its penalties, stores the lane's answer, and says whether it ended
 * within the work limit. */
#define stf_soft_search_run STF_KERNEL(stf_soft_search_run)
bool stf_soft_search_run(stf_soft_search *self, stf_output *output, size_t lane);

#endif

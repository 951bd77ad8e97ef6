/* The ways to go through a space's differences: all of them, a sample, or a search for the least.
 */
#ifndef STF_ANALYSIS_WALK_H
#define STF_ANALYSIS_WALK_H

#include <stfcode/analysis.h>

#include "analysis/space.h"

/* Sees the difference at hand, which stands for `copies` of its kind. False stops the walk. */
typedef bool stf_visit(void *context, const stf_cluster *cluster, const stf_dcomplex *codeword,
                       double copies);

/* The differences that stf_enumerate() visits in all clusters, or infinity if it cannot. */
double stf_count_differences(const stf_space *space);

/* Visits one difference of each set that a turn by −1 or j makes alike. Says whether it ended. */
bool stf_enumerate(stf_space *space, const stf_cluster *cluster, stf_visit *visit, void *context);

/* Visits `count` differences with a step in exactly `weight` units, the short steps most often.
 * A sum over them, with their copies, is an unbiased estimate of the sum over all. */
void stf_sample(stf_space *space, const stf_cluster *cluster, size_t weight, size_t count,
                stf_visit *visit, void *context);

/* Something to minimise. It keeps its own record of the best difference. */
typedef struct stf_objective {
    /* Scores the difference at hand, and adds the work that took to `spent`. */
    double (*score)(struct stf_objective *objective, const stf_cluster *cluster,
                    const stf_dcomplex *codeword);
    double cost; /* the usual work of a score */
    double spent;
} stf_objective;

/* The work limit of a caller's options. */
stf_status stf_read_work_limit(const stf_analysis_params *params, double *limit);

/* Scores every difference if that fits into `budget`, and otherwise searches with a share of it.
 * Says whether it scored them all. */
bool stf_minimise(stf_space *space, stf_objective *objective, double budget);

/* The work of stf_minimise() when it scores them all. */
double stf_minimise_cost(const stf_space *space, const stf_objective *objective);

#endif

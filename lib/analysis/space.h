/* The differences between the codewords of a linear map on a constellation.
 *
 * A *unit* is what one alphabet decides: an axis of a QAM symbol, or a whole 8-PSK symbol. A
 * difference takes a *step* in each unit. A *cluster* is a set of units that no channel mixes with
 * the others, so that ML decides it alone and only differences within it matter. */
#ifndef STF_ANALYSIS_SPACE_H
#define STF_ANALYSIS_SPACE_H

#include "constellation/constellation.h"
#include "core/matrix.h"
#include "core/random.h"

typedef struct stf_step {
    stf_dcomplex value;
    double share; /* the pairs of points that differ by it, over the alphabet's size */
    double bits;  /* likewise, the bits in which those pairs differ */
} stf_step;

/* By rising length, from the step 0. */
typedef struct stf_steps {
    size_t count;
    stf_step *steps;
} stf_steps;

typedef struct stf_cluster {
    size_t count;
    const uint32_t *units; /* ascending; unit u is alphabet u % axes of symbol u / axes */
} stf_cluster;

typedef struct stf_space {
    const stf_matrix *map;
    const stf_constellation *constellation;
    size_t outputs, tx; /* the map's complex outputs, and those of each cell */
    size_t axes, units;
    stf_steps steps[2];
    bool all_steps;    /* false if an alphabet has so many that only the shortest were kept */
    bool quarter_turn; /* whether j times a difference is another, just as far on any channel */

    size_t cluster_count; /* one of all units, until stf_space_split() */
    stf_cluster *clusters;
    uint32_t *cluster_units;
    bool orthogonal; /* every cluster is one unit, which the channel scales alike in all directions
                      */

    /* The difference at hand: a step for each unit of a cluster, and sums of their codewords. */
    uint32_t *choice;
    stf_dcomplex *sums;

    const stf_random_kernels *random;
    stf_random stream;
    uint32_t words[STF_RANDOM_BLOCK];
    size_t words_left;
} stf_space;

enum {
    STF_MOST_ENUMERATED_UNITS = 41 /* 3^41 differences are past any work limit */
};

/* The space borrows the map and the constellation. */
stf_status stf_space_init(stf_space *space, stf_pool *pool, const stf_matrix *map, size_t tx,
                          const stf_constellation *constellation);

/* Finds the clusters, for channels on which cell c always fades exactly as cell twin[c] ≤ c. */
stf_status stf_space_split(stf_space *space, stf_pool *pool, const size_t *twin);

/* A number in [0, 1) from a fixed stream, so that searches and samples repeat. */
double stf_space_draw(stf_space *space);

static inline size_t stf_space_draw_below(stf_space *space, size_t bound) {
    return (size_t)(stf_space_draw(space) * (double)bound);
}

static inline const stf_steps *stf_steps_of(const stf_space *space, size_t unit) {
    return &space->steps[unit % space->axes];
}

/* to[outputs] = from[outputs] + the codeword of a unit's symbol `value`. They may be one array. */
void stf_space_add(const stf_space *space, size_t unit, stf_dcomplex value,
                   const stf_dcomplex *from, stf_dcomplex *to);

/* Writes the codeword of the difference at hand to the first of `sums`, and returns it. */
const stf_dcomplex *stf_space_codeword(stf_space *space, const stf_cluster *cluster);

/* The wrong bits that the difference at hand adds to a union bound, on average over what is sent.
 */
double stf_space_bits(const stf_space *space, const stf_cluster *cluster);

/* The most bits in a cluster. */
size_t stf_space_joint_bits(const stf_space *space);

#endif

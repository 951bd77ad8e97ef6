/* The one description of a code, which is all that frames, decoders and analysis see.
 *
 * A code is a real matrix, kept as a product of stages. Its input 2 q + p is part p (0 real, 1
 * imaginary) of symbol q. Its output 2 (cell·tx + antenna) + p is that part of what an antenna
 * sends, where cell = (slot·runs + run)·width + offset. Values between stages are complex numbers
 * in the same form. */
#ifndef STF_CODE_CODE_H
#define STF_CODE_CODE_H

#include <stfcode/code.h>

#include "core/matrix.h"
#include "core/object.h"

enum {
    STF_MAX_STAGES = 2
};

struct stf_code {
    stf_object object;
    size_t tx, symbols;
    size_t slots, runs, width;
    size_t cells; /* slots × runs × width */

    size_t stage_count;
    stf_matrix stages[STF_MAX_STAGES]; /* in the order they are applied */
    stf_matrix map; /* their product, for planning: kernels apply the stages, never this */

    /* Whether mapᵀ map is a multiple of the identity. A square such map is unitary. */
    bool isometric;

    /* Where the last stage lays down copies of a block code: how many, and the one that each
     * cell belongs to. Otherwise 0 and NULL. */
    size_t copies;
    uint32_t *copy_of_cell;
    /* Whether the last stage's inputs stay orthogonal on any channel that is flat within each
     * copy. This is found from the numbers, so it holds for a user's code too. */
    bool orthogonal;
};

#endif

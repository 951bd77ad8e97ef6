/* A constellation as decoders see it: the product of one or two alphabets, which are searched
 * apart. QAM has one for each axis; BPSK, 8-PSK and a user's points have a single one.
 *
 * A label holds a symbol's bits with the first in its lowest place. */
#ifndef STF_CONSTELLATION_CONSTELLATION_H
#define STF_CONSTELLATION_CONSTELLATION_H

#include <stfcode/constellation.h>

#include "core/object.h"

/* Larger than any LLR that matters, and small enough to add up. */
#define STF_MAX_LLR 1e30F

typedef struct stf_alphabet {
    size_t dimensions; /* 1: levels on an axis, in ascending order; 2: points in the plane */
    size_t size;
    float *x, *y;     /* [size]; y is all zero on an axis */
    uint32_t *labels; /* [size]: the label bits that each point sets */
    uint32_t mask;    /* the label bits that this alphabet decides */
    float step;       /* the distance between levels if it is constant, else 0 */
} stf_alphabet;

struct stf_constellation {
    stf_object object;
    size_t bits;
    size_t dimensions; /* 1 if every point is real, else 2 */
    size_t alphabet_count;
    stf_alphabet alphabets[2]; /* the real axis first */
    double power[2];           /* the mean square of the real and of the imaginary part */
    stf_complex *points;       /* [1 << bits], by label */
    stf_complex *pairs;        /* [1 << 2 bits][2], by both labels; NULL for more than 4 bits */
};

#endif

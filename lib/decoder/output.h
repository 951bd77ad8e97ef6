/* The end of every decoder: from what it knows of a batch to the caller's bits, symbols or LLRs. */
#ifndef STF_DECODER_OUTPUT_H
#define STF_DECODER_OUTPUT_H

#include "decoder/batch.h"

typedef struct stf_output {
    const stf_decoder *decoder;
    const stf_job *job;
    size_t first;
    vfloat *priors; /* [bit of the group]; stale unless job->priors */
    vint *labels;   /* [symbol]: the answer to a hard job */
    vfloat *llrs;   /* [bit of the group]: the answer to a soft one, with its priors */
} stf_output;

/* What is known of one dimension: the likelihood of x is exp(−weight (x − mean)²). */
typedef struct stf_belief {
    vfloat mean, weight;
} stf_belief;

#define stf_output_plan STF_KERNEL(stf_output_plan)
stf_status stf_output_plan(stf_output *self, stf_decoder *decoder);

/* Turns to the groups from `first` on, and loads their priors. */
#define stf_output_begin STF_KERNEL(stf_output_begin)
void stf_output_begin(stf_output *self, const stf_job *job, size_t first);

/* Writes the labels or the LLRs to the caller's buffer. */
#define stf_output_write STF_KERNEL(stf_output_write)
void stf_output_write(const stf_output *self);

/* Decides each unit alone, from `estimates[dimension]`, and writes. */
#define stf_output_decide STF_KERNEL(stf_output_decide)
void stf_output_decide(stf_output *self, const stf_belief *estimates);

/* Whether stf_output_decide() reads the weights. */
STF_INLINE bool stf_output_weighs(const stf_output *self) {
    return self->job->llrs != NULL || self->decoder->constellation->alphabets[0].step == 0;
}

/* −ln P(point p of a unit), but for a constant; `estimate` is the unit's first. */
STF_INLINE vfloat vpoint_cost(const stf_output *self, size_t unit, size_t p,
                              const stf_belief *estimate) {
    const stf_alphabet *alphabet = stf_alphabet_of(self->decoder, unit);
    const float x = alphabet->x[p], y = alphabet->y[p];
    vfloat cost = estimate->weight * x * (x - 2 * estimate->mean);
    if (alphabet->dimensions == 2)
        cost += estimate[1].weight * y * (y - 2 * estimate[1].mean);
    if (self->job->priors == NULL)
        return cost;
    const vfloat *prior =
        self->priors + stf_symbol_of(self->decoder, unit) * self->decoder->constellation->bits;
    FOR_BITS (b, alphabet->mask) {
        cost += vmax(alphabet->labels[p] >> b & 1 ? prior[b] : -prior[b], vsplat(0));
    }
    return cost;
}

/* On a Gray-labelled axis, each bit is the sign of what is left when the axis is folded about the
 * threshold of the bit before. */
STF_INLINE vfloat vfold(vfloat value, vfloat threshold) {
    return threshold - vabs(value);
}

#endif

/* The combiner's short cut for the commonest case: hard bits of square QAM, from any code that
 * turns out to repeat one Alamouti block. It runs at nearly the speed of reading the grids. */
#ifndef STF_DECODER_ALAMOUTI_H
#define STF_DECODER_ALAMOUTI_H

#include "decoder/output.h"

typedef struct stf_alamouti {
    const stf_decoder *decoder;
    bool applies;
    bool mirrored;                     /* the second symbol is sent as −s*, as LTE does */
    float threshold;                   /* between inner and outer levels, per unit of gain */
    struct stf_alamouti_block *blocks; /* [whole batch][copy] */
    uint32_t *cells;                   /* [copy][row] */
} stf_alamouti;

/* Finds out whether the short cut applies. */
#define stf_alamouti_plan STF_KERNEL(stf_alamouti_plan)
stf_status stf_alamouti_plan(stf_alamouti *self, stf_decoder *decoder);

/* Decodes batches from group `first` on, and returns the first group that it leaves to the general
 * path: one in the last, partial batch, or in one whose scale is extreme or that is not finite or,
 * if `only_flat`, whose channel is not flat. */
#define stf_alamouti_run STF_KERNEL(stf_alamouti_run)
size_t stf_alamouti_run(const stf_alamouti *self, const stf_job *job, bool only_flat, size_t first);

#endif

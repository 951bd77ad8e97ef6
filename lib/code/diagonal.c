/* The code of Su, Safar and Liu: precoded symbols, each sent by one antenna in a cell of its own.
 */
#include "code/builder.h"

static stf_status build(stf_code *code, const stf_code_params *params) {
    const size_t tx = params->tx, spread = params->spread;
    stf_matrix *stage;
    STF_TRY(stf_code_shape(code, params->blocks, spread, tx, params->blocks * spread * tx));
    STF_TRY(stf_code_add_precoder(code, params->precoder, STF_PRECODER_VANDERMONDE, code->symbols));
    STF_TRY(stf_code_add_stage(code, &stage));
    for (size_t slot = 0; slot < params->blocks; slot++)
        for (size_t run = 0; run < spread; run++)
            for (size_t antenna = 0; antenna < tx; antenna++)
                stf_matrix_set_complex(stage,
                                       stf_code_cell(code, slot, run, antenna) * tx + antenna,
                                       (slot * tx + antenna) * spread + run, 1);
    return STF_OK;
}

const stf_builder stf_diagonal = {"diagonal",
                                  STF_TAKES_SPREAD | STF_TAKES_BLOCKS | STF_TAKES_PRECODER, build};

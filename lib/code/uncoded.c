/* Spatial multiplexing: each antenna sends a symbol of its own. */
#include "code/builder.h"

static stf_status build(stf_code *code, const stf_code_params *params) {
    stf_matrix *stage;
    STF_TRY(stf_code_shape(code, 1, 1, 1, params->tx));
    STF_TRY(stf_code_add_stage(code, &stage));
    for (size_t antenna = 0; antenna < params->tx; antenna++)
        stf_matrix_set_complex(stage, antenna, antenna, 1);
    return STF_OK;
}

const stf_builder stf_uncoded = {"uncoded", 0, build};

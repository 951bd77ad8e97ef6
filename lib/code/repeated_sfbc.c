/* A codeword lies on adjacent subcarriers, and every run repeats it. */
#include "code/builder.h"

static stf_copy place(const stf_code *code, const stf_stbc *stbc, size_t run) {
    (void)stbc;
    return (stf_copy){stf_code_cell(code, 0, run, 0), 1, 0};
}

static stf_status build(stf_code *code, const stf_code_params *params) {
    STF_TRY(stf_code_shape(code, 1, params->spread, params->stbc->rows, params->stbc->symbols));
    return stf_code_add_copies(code, params->stbc, params->spread, place);
}

const stf_builder stf_repeated_sfbc = {"repeated-sfbc", STF_TAKES_STBC | STF_TAKES_SPREAD, build};

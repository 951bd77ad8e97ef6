#include "analysis/study.h"

enum {
    MOST_SHAPES = 4096
};

stf_status stf_study_init(stf_study *study, stf_pool *pool, const stf_frame *frame,
                          const stf_constellation *constellation, const stf_channel_model *model,
                          const stf_analysis_params *params) {
    STF_REQUIRE(constellation);
    STF_TRY(stf_check_analysable(frame, model));
    *study = (stf_study){.frame = frame, .model = model};
    const stf_code *code = frame->code;
    size_t *twin;
    STF_TRY(stf_read_work_limit(params, &study->work_limit));
    STF_TRY(stf_shapes_of_frame(&study->shapes, pool, frame, model, MOST_SHAPES));
    STF_TRY(stf_shapes_twins(&study->shapes, pool, &twin));
    STF_TRY(stf_space_init(&study->space, pool, &code->map, code->tx, constellation));
    STF_TRY(stf_space_split(&study->space, pool, twin));
    return stf_covariance_init(&study->covariance, pool, model, code->cells);
}

void stf_study_place(stf_study *study, size_t shape) {
    stf_covariance_place(&study->covariance, study->shapes.places + shape * study->shapes.cells);
}

/* A frame on a channel, made ready for analysis. */
#ifndef STF_ANALYSIS_STUDY_H
#define STF_ANALYSIS_STUDY_H

#include "analysis/covariance.h"
#include "analysis/walk.h"

typedef struct stf_study {
    const stf_frame *frame;
    const stf_channel_model *model;
    double work_limit;
    stf_shapes shapes;
    stf_space space; /* split into its clusters */
    stf_covariance covariance;
} stf_study;

/* Checks the arguments of a public call, and borrows them. */
stf_status stf_study_init(stf_study *study, stf_pool *pool, const stf_frame *frame,
                          const stf_constellation *constellation, const stf_channel_model *model,
                          const stf_analysis_params *params);

/* Gives the covariance one of the shapes. */
void stf_study_place(stf_study *study, size_t shape);

#endif

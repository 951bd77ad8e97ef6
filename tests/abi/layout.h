/* Where each public field lies, on 64-bit systems. These numbers never change. A new field goes at
 * the end of its struct, gets a line here, and becomes the LAST, which leaves no padding behind it
 * for a later field to fall into. */
#ifndef TESTS_ABI_LAYOUT_H
#define TESTS_ABI_LAYOUT_H

#include <stfcode/stfcode.h>

#define FIELD(type, field, offset)                                                                 \
    _Static_assert(sizeof(size_t) != 8 || offsetof(type, field) == (offset),                       \
                   #type "." #field " has moved")
#define LAST(type, field)                                                                          \
    _Static_assert(offsetof(type, size) == 0 &&                                                    \
                       offsetof(type, field) + sizeof(__typeof__(((type *)0)->field)) ==           \
                           sizeof(type),                                                           \
                   #type " must start with its size and end with " #field)

FIELD(stf_analysis_params, work_limit, 8);
LAST(stf_analysis_params, work_limit);

FIELD(stf_diversity, order, 8);
FIELD(stf_diversity, coding_gain, 16);
FIELD(stf_diversity, exact, 24);
FIELD(stf_diversity, group, 32);
FIELD(stf_diversity, joint_bits, 40);
LAST(stf_diversity, joint_bits);

FIELD(stf_channel_model_params, tx, 8);
FIELD(stf_channel_model_params, rx, 16);
FIELD(stf_channel_model_params, subcarriers, 24);
FIELD(stf_channel_model_params, bandwidth, 32);
FIELD(stf_channel_model_params, prefix, 40);
FIELD(stf_channel_model_params, no_prefix, 48);
FIELD(stf_channel_model_params, fading, 52);
FIELD(stf_channel_model_params, block_length, 56);
FIELD(stf_channel_model_params, doppler, 64);
FIELD(stf_channel_model_params, nakagami, 72);
FIELD(stf_channel_model_params, tx_correlation, 80);
FIELD(stf_channel_model_params, rx_correlation, 88);
FIELD(stf_channel_model_params, tx_correlation_matrix, 96);
FIELD(stf_channel_model_params, rx_correlation_matrix, 104);
LAST(stf_channel_model_params, rx_correlation_matrix);

FIELD(stf_channel_params, duration, 8);
FIELD(stf_channel_params, seed, 16);
LAST(stf_channel_params, seed);

FIELD(stf_code_params, stbc, 8);
FIELD(stf_code_params, tx, 16);
FIELD(stf_code_params, spread, 24);
FIELD(stf_code_params, blocks, 32);
FIELD(stf_code_params, precoder, 40);
FIELD(stf_code_params, first_stage, 48);
FIELD(stf_code_params, second_stage, 56);
LAST(stf_code_params, second_stage);

FIELD(stf_decoder_params, rx, 8);
FIELD(stf_decoder_params, survivors, 16);
FIELD(stf_decoder_params, iterations, 24);
FIELD(stf_decoder_params, work_limit, 32);
FIELD(stf_decoder_params, llr_clip, 40);
LAST(stf_decoder_params, llr_clip);

FIELD(stf_design_params, separation, 8);
FIELD(stf_design_params, gap, 16);
FIELD(stf_design_params, stagger, 24);
FIELD(stf_design_params, rule, 28);
FIELD(stf_design_params, target_ber, 32);
LAST(stf_design_params, target_ber);

FIELD(stf_estimator_params, rx, 8);
FIELD(stf_estimator_params, min_delay, 16);
FIELD(stf_estimator_params, max_delay, 24);
FIELD(stf_estimator_params, doppler, 32);
LAST(stf_estimator_params, doppler);

FIELD(stf_estimate, power, 8);
FIELD(stf_estimate, n0, 16);
FIELD(stf_estimate, effective_n0, 24);
LAST(stf_estimate, effective_n0);

FIELD(stf_frame_params, subcarriers, 8);
FIELD(stf_frame_params, guard_low, 16);
FIELD(stf_frame_params, guard_high, 24);
FIELD(stf_frame_params, empty_dc, 32);
FIELD(stf_frame_params, pilot_spacing, 40);
FIELD(stf_frame_params, min_duration, 48);
LAST(stf_frame_params, min_duration);

FIELD(stf_interleaver_params, separation, 8);
FIELD(stf_interleaver_params, gap, 16);
FIELD(stf_interleaver_params, stagger, 24);
FIELD(stf_interleaver_params, permutation, 32);
FIELD(stf_interleaver_params, permutation_length, 40);
LAST(stf_interleaver_params, permutation_length);

FIELD(stf_link_params, seed, 8);
FIELD(stf_link_params, decoder, 16);
FIELD(stf_link_params, csi, 24);
FIELD(stf_link_params, domain, 28);
LAST(stf_link_params, domain);

FIELD(stf_link_counts, frames, 8);
FIELD(stf_link_counts, frame_errors, 16);
FIELD(stf_link_counts, symbols, 24);
FIELD(stf_link_counts, symbol_errors, 32);
FIELD(stf_link_counts, bits, 40);
FIELD(stf_link_counts, bit_errors, 48);
FIELD(stf_link_counts, squares_low, 56);
FIELD(stf_link_counts, squares_high, 64);
FIELD(stf_link_counts, limited_groups, 72);
LAST(stf_link_counts, limited_groups);

FIELD(stf_ofdm_params, subcarriers, 8);
FIELD(stf_ofdm_params, prefix, 16);
FIELD(stf_ofdm_params, antennas, 24);
LAST(stf_ofdm_params, antennas);

FIELD(stf_sample_channel_params, seed, 8);
FIELD(stf_sample_channel_params, carrier_offset, 16);
FIELD(stf_sample_channel_params, waveform, 24);
FIELD(stf_sample_channel_params, reserved, 28);
LAST(stf_sample_channel_params, reserved);

FIELD(stf_sync_params, rx, 8);
FIELD(stf_sync_params, prefix, 16);
FIELD(stf_sync_params, max_offset, 24);
LAST(stf_sync_params, max_offset);

FIELD(stf_detection, found, 8);
FIELD(stf_detection, start, 16);
FIELD(stf_detection, offset, 24);
LAST(stf_detection, offset);

#endif

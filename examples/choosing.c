/* From a measured delay profile to a code: place three codes of 2 bits a cell on the channel, ask
 * theory what each needs, and simulate the best to see that theory was right. */
#include <stfcode/analysis.h>
#include <stfcode/design.h>
#include <stfcode/link.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double delays[] = {0, 0.8e-6, 2.1e-6, 4.6e-6}; /* seconds */
static const double powers[] = {1, 0.63, 0.35, 0.16};
static const double target_ber = 1e-3;

static const struct {
    stf_family family;
    size_t spread;
    stf_modulation modulation;
} candidates[] = {
    {STF_FAMILY_REPEATED_OSTBC, 1, STF_MODULATION_QPSK}, /* plain Alamouti */
    {STF_FAMILY_REPEATED_OSTBC, 2, STF_MODULATION_16QAM},
    {STF_FAMILY_PRECODED_OSTBC, 2, STF_MODULATION_QPSK},
};

static void check(stf_status status) {
    if (status != STF_OK) {
        fprintf(stderr, "%s\n", stf_error_message());
        exit(1);
    }
}

/* Prints what theory says of a candidate. Returns the SNR that it needs, and a link to try it. */
static double study(size_t index, const stf_channel_model *model, stf_link **link) {
    stf_constellation *constellation;
    stf_code *code;
    const stf_code_params shape = {STF_PARAMS(stf_code_params), .spread = candidates[index].spread};
    check(stf_constellation_create(&constellation, candidates[index].modulation));
    check(stf_code_create(&code, candidates[index].family, &shape));

    stf_interleaver_params spacing = {STF_PARAMS(stf_interleaver_params)};
    const stf_design_params goal = {STF_PARAMS(stf_design_params), .target_ber = target_ber};
    stf_interleaver *interleaver;
    stf_frame *frame;
    check(stf_design_interleaver(code, constellation, model, NULL, &goal, &spacing.separation,
                                 &spacing.gap));
    check(stf_interleaver_create(&interleaver, &spacing));
    check(stf_frame_create(&frame, code, interleaver, NULL));

    stf_diversity diversity = {STF_PARAMS(stf_diversity)};
    stf_ber_curve *curve;
    double snr_db;
    check(stf_analyze_diversity(frame, constellation, model, NULL, &diversity, NULL));
    check(stf_ber_curve_create(&curve, frame, constellation, model, NULL));
    check(stf_ber_curve_snr(curve, target_ber, &snr_db));
    printf("%s, spread %zu, %-5s  separation %2zu, diversity %zu, %.1f dB (%s)\n",
           stf_family_name(candidates[index].family), candidates[index].spread,
           stf_modulation_name(candidates[index].modulation), spacing.separation, diversity.order,
           snr_db, stf_curve_kind_name(stf_ber_curve_kind(curve)));

    check(stf_link_create(link, frame, constellation, model, STF_ALGORITHM_ML, NULL));
    stf_ber_curve_destroy(curve);
    stf_frame_destroy(frame);
    stf_interleaver_destroy(interleaver);
    stf_code_destroy(code);
    stf_constellation_destroy(constellation);
    return snr_db;
}

int main(void) {
    stf_profile *profile;
    stf_channel_model *model;
    const stf_channel_model_params antennas = {STF_PARAMS(stf_channel_model_params), .tx = 2,
                                               .rx = 1};
    check(stf_profile_create(&profile, delays, powers, NULL, 4));
    check(stf_channel_model_create(&model, profile, &antennas));

    stf_link *best = NULL, *link;
    double best_db = INFINITY;
    for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++) {
        const double snr_db = study(i, model, &link);
        stf_link_destroy(snr_db < best_db ? best : link);
        best = snr_db < best_db ? link : best;
        best_db = fmin(snr_db, best_db);
    }

    stf_link_counts counts = {STF_PARAMS(stf_link_counts)};
    check(stf_link_run(best, best_db, 0, 10000, &counts));
    const double ber = (double)counts.bit_errors / (double)counts.bits;
    printf("the best, simulated at %.1f dB: BER %.1e against a bound of %.0e\n", best_db, ber,
           target_ber);

    stf_link_destroy(best);
    stf_channel_model_destroy(model);
    stf_profile_destroy(profile);
    return ber < target_ber && ber > target_ber / 4 ? 0 : 1;
}

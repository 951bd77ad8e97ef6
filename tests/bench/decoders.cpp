// stfcode against itself: what the other decoders cost, and what wider vectors give.
#include "bench.hpp"
#include "workload.hpp"

#include <cstdlib>

namespace {

Row versus(const std::string &name, Workload &work, stf_algorithm ours, stf_algorithm peer,
           bool soft = false, double clip = 0) {
    const auto first = work.decoder(ours, clip), second = work.decoder(peer);
    return race(
        name, std::string("hard-") + stf_algorithm_name(peer),
        [&] { work.decode(first.get(), soft); }, [&] { work.decode(second.get()); }, work.groups(),
        "group", 0.5);
}

// Caps the instruction set of the handles that are created while it lives.
class Cap {
  public:
    explicit Cap(const char *name) : before(stf_simd_name()) {
        setenv("STFCODE_SIMD", name, 1);
    }
    ~Cap() {
        setenv("STFCODE_SIMD", before, 1);
    }

  private:
    const char *before;
};

void add_instruction_sets(Rows &rows, const std::string &name, Workload work,
                          stf_algorithm algorithm) {
    const std::string best = stf_simd_name();
    const auto ours = work.decoder(algorithm);
    for (const char *lower : {"baseline", "avx2"}) {
        if (lower == best)
            break;
        const Cap cap(lower);
        const auto theirs = work.decoder(algorithm);
        rows.push_back(race(
            name + "-vs-" + lower, lower, [&] { work.decode(ours.get()); },
            [&] { work.decode(theirs.get()); }, work.groups(), "group", 0.3));
    }
}

} // namespace

Rows against_hard_ml() {
    Workload golden(golden_on_eva(), 24, 8), stf(permuted_stf(), 13, 4),
        dld(double_dispersion(), 13, 50);
    Rows rows = {
        versus("soft-ml-golden", golden, STF_ALGORITHM_ML, STF_ALGORITHM_ML, true, 20),
        versus("soft-ml-golden-unclipped", golden, STF_ALGORITHM_ML, STF_ALGORITHM_ML, true),
        versus("kbest-golden", golden, STF_ALGORITHM_KBEST, STF_ALGORITHM_ML),
        versus("kbest-stf", stf, STF_ALGORITHM_KBEST, STF_ALGORITHM_ML),
        versus("ep-stf", stf, STF_ALGORITHM_EP, STF_ALGORITHM_ML),
        versus("ep-dld", dld, STF_ALGORITHM_EP, STF_ALGORITHM_STAGED),
    };
    rows[0].note = "LLRs clipped at 20";
    return rows;
}

Rows against_baseline_vectors() {
    Rows rows;
    add_instruction_sets(rows, "ml-golden", {golden_on_eva(), 24, 8}, STF_ALGORITHM_ML);
    add_instruction_sets(rows, "ml-sf", {permuted_sf(), 15, 8}, STF_ALGORITHM_ML);
    add_instruction_sets(rows, "ml-stf", {permuted_stf(), 13, 4}, STF_ALGORITHM_ML);
    add_instruction_sets(rows, "staged-dld", {double_dispersion(), 13, 50}, STF_ALGORITHM_STAGED);
    add_instruction_sets(rows, "combine", {alamouti_on_eva(STF_FAMILY_REPEATED_SFBC), 15, 1},
                         STF_ALGORITHM_SIMPLIFIED);
    return rows;
}

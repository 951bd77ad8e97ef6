// A whole Alamouti link against the same in IT++, written on whole vectors that are made once.
#include "bench.hpp"
#include "workload.hpp"

#include <itpp/itcomm.h>

#include <stdexcept>

namespace {

constexpr int subcarriers = 1024;
constexpr double snr_db = 10;

class PeerLink {
  public:
    explicit PeerLink(const Workload &work) : n0(work.n0), qam(16), estimates(2 * subcarriers) {
        const stf_profile *profile = stf_channel_model_profile(work.model.get());
        const int paths = static_cast<int>(stf_profile_paths(profile));
        itpp::vec delays(paths), powers(paths);
        check(stf_profile_table(profile, delays._data(), powers._data(), nullptr));
        fading.set_channel_profile(itpp::Channel_Specification(itpp::dB(powers), delays),
                                   1 / 15.36e6);
    }

    void run_frame() {
        itpp::randb(8 * subcarriers, bits);
        qam.modulate_bits(bits, symbols);
        for (int r = 0; r < 2; r++) {
            for (int a = 0; a < 2; a++) {
                fading.generate(1, taps);
                fading.calc_frequency_response(taps, response[r][a], subcarriers);
            }
            itpp::randn_c(2 * subcarriers, noise[r]);
        }
        for (int k = 0; k < subcarriers; k++)
            send_and_combine(k);
        qam.demodulate_bits(estimates, decided);
        counter.count(bits, decided);
    }

    itpp::BERC counter;

  private:
    void send_and_combine(int k) {
        const stf_dcomplex s0 = symbols[2 * k] * M_SQRT1_2, s1 = symbols[2 * k + 1] * M_SQRT1_2;
        stf_dcomplex first = 0, second = 0;
        double gain = 0;
        for (int r = 0; r < 2; r++) {
            const stf_dcomplex h0 = response[r][0]._data()[k], h1 = response[r][1]._data()[k];
            const stf_dcomplex y0 = h0 * s0 + h1 * s1 + deviation * noise[r][2 * k];
            const stf_dcomplex y1 = h1 * conj(s0) - h0 * conj(s1) + deviation * noise[r][2 * k + 1];
            first += conj(h0) * y0 + h1 * conj(y1);
            second += conj(h1) * y0 - h0 * conj(y1);
            gain += norm(h0) + norm(h1);
        }
        estimates[2 * k] = first * (M_SQRT2 / gain);
        estimates[2 * k + 1] = second * (M_SQRT2 / gain);
    }

    double n0, deviation = std::sqrt(n0);
    itpp::QAM qam;
    itpp::TDL_Channel fading;
    itpp::bvec bits, decided;
    itpp::cvec symbols, estimates, noise[2];
    itpp::cmat taps, response[2][2];
};

} // namespace

Rows against_itpp_link() {
    const Workload work(alamouti_on_eva(STF_FAMILY_REPEATED_OSTBC), snr_db, 0);
    const auto link = own(stf_link_destroy, stf_link_create, work.frame.get(),
                          work.constellation.get(), work.model.get(), STF_ALGORITHM_ML, nullptr);
    PeerLink peer(work);
    auto counts = defaults<stf_link_counts>();
    constexpr size_t frames = 100;
    Row row = race(
        "link-alamouti", "itpp",
        [&] { check(stf_link_run(link.get(), snr_db, counts.frames, frames, &counts)); },
        [&] {
            for (size_t f = 0; f < frames; f++)
                peer.run_frame();
        },
        frames, "frame");
    const double ber = static_cast<double>(counts.bit_errors) / static_cast<double>(counts.bits);
    row.note =
        "BER " + std::to_string(ber) + " and " + std::to_string(peer.counter.get_errorrate());
    if (std::abs(ber / peer.counter.get_errorrate() - 1) > 0.2)
        throw std::runtime_error("link-alamouti: the links disagree, with " + row.note);
    return {row};
}

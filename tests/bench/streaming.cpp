// Work that should cost little more than touching its data: combining, and OFDM.
#include "bench.hpp"
#include "workload.hpp"

#include <fftw3.h>

#include <cstring>

namespace {

volatile uint64_t sink;

// Reads every byte once, with aligned vectors and four independent sums.
template <typename Vector>
__attribute__((always_inline)) inline void read_all(const void *data, size_t bytes) {
    const auto *vectors = static_cast<const Vector *>(data);
    Vector a{}, b{}, c{}, d{};
    for (size_t i = 0; i < bytes / sizeof a; i += 4) {
        a ^= vectors[i];
        b ^= vectors[i + 1];
        c ^= vectors[i + 2];
        d ^= vectors[i + 3];
    }
    a ^= b ^ c ^ d;
    for (size_t lane = 0; lane < sizeof a / sizeof a[0]; lane++)
        sink = a[lane];
}

void read_baseline(const void *data, size_t bytes) {
    read_all<uint64_t __attribute__((vector_size(16)))>(data, bytes);
}

#if defined(__x86_64__)
__attribute__((target("avx2"))) void read_avx2(const void *data, size_t bytes) {
    read_all<uint64_t __attribute__((vector_size(32)))>(data, bytes);
}

__attribute__((target("avx512f"))) void read_avx512(const void *data, size_t bytes) {
    read_all<uint64_t __attribute__((vector_size(64)))>(data, bytes);
}
#endif

auto reader() {
#if defined(__x86_64__)
    const std::string name = stf_simd_name();
    if (name != "baseline")
        return name == "avx2" ? read_avx2 : read_avx512;
#endif
    return read_baseline;
}

std::shared_ptr<stf_complex> aligned(size_t count) {
    auto *samples = static_cast<stf_complex *>(std::aligned_alloc(64, count * sizeof(stf_complex)));
    std::fill_n(samples, count, stf_complex(0.5F, -1));
    return {samples, std::free};
}

Row combine(const std::string &name, stf_family family) {
    Workload work(alamouti_on_eva(family), 15, 1);
    const auto decoder = work.decoder(STF_ALGORITHM_SIMPLIFIED);
    const Received &frame = work.frames[0];
    const size_t samples = frame.grid.size() + frame.channel.size();
    const auto inputs = aligned(samples);
    stf_complex *channel = std::copy(frame.grid.begin(), frame.grid.end(), inputs.get());
    std::copy(frame.channel.begin(), frame.channel.end(), channel);
    const auto read = reader();
    return race(
        name, "read-only",
        [&] {
            check(stf_decoder_decode(decoder.get(), inputs.get(), channel, work.n0,
                                     work.bits.data()));
        },
        [&] { read(inputs.get(), samples * sizeof(stf_complex)); }, work.groups(), "group");
}

Row demodulate() {
    constexpr size_t size = 1024, prefix = 72, symbols = 14;
    auto params = defaults<stf_ofdm_params>();
    params.subcarriers = size;
    params.prefix = prefix;
    const auto ofdm = own(stf_ofdm_destroy, stf_ofdm_create, &params);
    const auto samples = aligned(symbols * (prefix + size)), grid = aligned(symbols * size);
    auto *in = reinterpret_cast<fftwf_complex *>(samples.get()) + prefix;
    auto *out = reinterpret_cast<fftwf_complex *>(grid.get());
    fftwf_plan plan = fftwf_plan_dft_1d(size, in, out, FFTW_FORWARD, FFTW_MEASURE);
    std::fill_n(samples.get(), symbols * (prefix + size), stf_complex(0.5F, -1));
    Row row = race(
        "ofdm", "fftw",
        [&] { check(stf_ofdm_demodulate(ofdm.get(), samples.get(), symbols, grid.get())); },
        [&] {
            for (size_t t = 0; t < symbols; t++)
                fftwf_execute_dft(plan, in + t * (prefix + size), out + t * size);
        },
        symbols, "symbol");
    fftwf_destroy_plan(plan);
    return row;
}

} // namespace

Rows against_streaming() {
    return {combine("combine", STF_FAMILY_REPEATED_SFBC),
            combine("combine-time", STF_FAMILY_REPEATED_OSTBC), demodulate()};
}

// The same from C++, where a sample is a std::complex<float> and a handle gets an owner.
#include <stfcode/stfcode.h>

#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

static void check(stf_status status) {
    if (status != STF_OK)
        throw std::runtime_error(stf_error_message());
}

template <typename Handle, typename Create, typename... Arguments>
static auto make(void (*destroy)(Handle *), Create create, Arguments... arguments) {
    Handle *handle = nullptr;
    check(create(&handle, arguments...));
    return std::unique_ptr<Handle, void (*)(Handle *)>(handle, destroy);
}

int main() try {
    const auto qam =
        make(stf_constellation_destroy, stf_constellation_create, STF_MODULATION_16QAM);
    const auto code = make(stf_code_destroy, stf_code_create, STF_FAMILY_REPEATED_SFBC, nullptr);
    const auto frame = make(stf_frame_destroy, stf_frame_create, code.get(), nullptr, nullptr);
    const auto decoder = make(stf_decoder_destroy, stf_decoder_create, frame.get(), qam.get(),
                              STF_ALGORITHM_ML, nullptr);

    std::vector<uint8_t> sent(stf_decoder_bits(decoder.get())), decoded(sent.size());
    for (size_t i = 0; i < sent.size(); i++)
        sent[i] = i % 3 == 0;
    std::vector<stf_complex> symbols(stf_frame_symbols(frame.get())),
        x(stf_frame_grid_length(frame.get())), y(stf_decoder_grid_length(decoder.get())),
        h(stf_decoder_channel_length(decoder.get()), {0.3F, -0.4F});
    check(stf_constellation_map(qam.get(), sent.data(), sent.size(), symbols.data()));
    check(stf_frame_encode(frame.get(), symbols.data(), x.data()));
    for (size_t k = 0, n = y.size(); k < n; k++)
        y[k] = h[k] * x[k] + h[n + k] * x[n + k];
    check(stf_decoder_decode(decoder.get(), y.data(), h.data(), 0.01, decoded.data()));

    std::cout << "stfcode " << stf_version() << (decoded == sent ? ": decoded\n" : ": failed\n");
    return decoded == sent ? 0 : 1;
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}

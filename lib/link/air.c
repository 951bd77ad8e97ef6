#include "link/air.h"

stf_status stf_air_init(stf_air *air, stf_pool *pool, const stf_channel_model *model,
                        size_t duration, const stf_link_params *options) {
    air->model = model;
    air->duration = duration;
    if (options->domain == STF_DOMAIN_GRID) {
        const stf_channel_params params = {STF_PARAMS(stf_channel_params), .duration = duration,
                                           .seed = options->seed};
        return stf_channel_create(&air->on_grids, model, &params);
    }
    stf_ofdm_params ofdm = {STF_PARAMS(stf_ofdm_params), .subcarriers = model->subcarriers,
                            .prefix = model->prefix, .antennas = model->tx};
    STF_TRY(stf_ofdm_create(&air->modulator, &ofdm));
    ofdm.antennas = model->rx;
    STF_TRY(stf_ofdm_create(&air->demodulator, &ofdm));
    STF_ALLOCATE(pool, air->tx_samples, model->tx * duration * stf_model_period(model));
    STF_ALLOCATE(pool, air->rx_samples, model->rx * duration * stf_model_period(model));
    const stf_sample_channel_params params = {STF_PARAMS(stf_sample_channel_params),
                                              .seed = options->seed, .waveform = STF_WAVEFORM_OFDM};
    return stf_sample_channel_create(&air->on_samples, model, &params);
}

void stf_air_free(stf_air *air) {
    stf_channel_destroy(air->on_grids);
    stf_sample_channel_destroy(air->on_samples);
    stf_ofdm_destroy(air->modulator);
    stf_ofdm_destroy(air->demodulator);
}

stf_status stf_air_send(stf_air *air, uint64_t frame, const stf_complex *tx_grid, double n0,
                        bool wanted, stf_complex *rx_grid, stf_complex *response) {
    if (air->on_grids != NULL)
        return stf_channel_apply(air->on_grids, frame, tx_grid, n0, rx_grid, response);

    const stf_channel_model *model = air->model;
    const size_t period = stf_model_period(model),
                 size = model->rx * model->tx * model->subcarriers;
    STF_TRY(stf_ofdm_modulate(air->modulator, tx_grid, air->duration, air->tx_samples));
    STF_TRY(stf_sample_channel_restart(air->on_samples, frame));
    STF_TRY(stf_sample_channel_apply(air->on_samples, air->tx_samples, air->duration * period, n0,
                                     air->rx_samples));
    for (size_t t = 0; wanted && t < air->duration; t++)
        STF_TRY(stf_sample_channel_response(air->on_samples, t * period + model->prefix,
                                            response + t * size));
    return stf_ofdm_demodulate(air->demodulator, air->rx_samples, air->duration, rx_grid);
}

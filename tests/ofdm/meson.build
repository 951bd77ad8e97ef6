unit_tests += ['ofdm/signal', 'ofdm/ofdm', 'ofdm/estimator', 'ofdm/sync']

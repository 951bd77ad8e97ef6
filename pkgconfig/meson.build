import('pkgconfig').generate(stfcode_lib,
  description: 'Space-time-frequency codes for MIMO-OFDM',
)

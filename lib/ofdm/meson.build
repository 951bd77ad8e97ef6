lib_sources += files(
  '../core/fft.c', 'axis.c', 'estimator.c', 'filter.c', 'lines.c', 'match.c', 'ofdm.c',
  'preamble.c', 'sync.c', 'wiener.c',
)
kernel_sources += files('../core/signal_kernels.c')

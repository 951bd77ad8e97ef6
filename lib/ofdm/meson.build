lib_sources += files(
  'axis.c', 'estimator.c', 'filter.c', 'lines.c', 'match.c', 'ofdm.c',
  'preamble.c', 'sync.c', 'wiener.c',
)
kernel_sources += files('merge_kernels.c')

lib_sources += files(
  'designs.c', 'full_rate.c', 'max_rate.c', 'orthogonality.c', 'stbc.c', 'uniform.c',
)

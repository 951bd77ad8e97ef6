lib_sources += files(
  'array.c', 'channel.c', 'delay_line.c', 'fader.c', 'model.c', 'nakagami.c', 'profile.c',
  'sample_channel.c', 'standard_profiles.c', 'statistics.c',
)
kernel_sources += files('kernels.c')

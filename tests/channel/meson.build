unit_tests += [
  'channel/channel', 'channel/fading', 'channel/kernels', 'channel/model', 'channel/profile',
  'channel/sample_channel',
]

fuzz_targets += {'channel': [stfcode_dep]}

unit_tests += [
  'decoder/ep', 'decoder/hostile', 'decoder/linear', 'decoder/llrs', 'decoder/ml',
  'decoder/simplified',
]

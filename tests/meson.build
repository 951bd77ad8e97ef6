subdir('support')

# Each folder adds to unit_tests the names of its cmocka programs: 'core/random' is
# tests/core/test_random.c, and runs in the suite 'core'.
unit_tests = []
# And to fuzz_targets each tests/fuzz/fuzz_NAME.c, with its dependencies.
fuzz_targets = {}
foreach folder : [
  'core', 'constellation', 'precoder', 'stbc', 'code', 'interleaver', 'frame', 'channel', 'ofdm',
  'decoder', 'analysis', 'link', 'abi', 'faults', 'bench',
]
  subdir(folder)
endforeach

foreach name : unit_tests
  parts = name.split('/')
  program = executable('test_' + name.underscorify(), parts[0] / 'test_' + parts[1] + '.c',
    dependencies: test_deps,
  )
  test(parts[1], program, suite: parts[0], env: test_env, timeout: 120)
endforeach

if get_option('examples')
  foreach folder : ['input', 'stfsim', 'stfmodem', 'fuzz']
    subdir(folder)
  endforeach
  foreach name, program : tutorials
    test(name, program, suite: 'tutorials', env: test_env, timeout: 120)
  endforeach
endif

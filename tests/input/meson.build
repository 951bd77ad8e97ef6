if not input_dep.found()
  subdir_done()
endif

foreach name : ['number', 'profile_csv', 'sections', 'output']
  program = executable('test_input_' + name, 'test_' + name + '.c',
    dependencies: [input_dep, cmocka_dep],
  )
  test(name, program, suite: 'input', env: test_env)
endforeach

foreach name : ['units', 'profile', 'scenario', 'npy']
  fuzz_targets += {name: [input_dep]}
endforeach

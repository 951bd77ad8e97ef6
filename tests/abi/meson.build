unit_tests += ['abi/structs']

if plain_build and get_option('default_library') != 'static' and add_languages('cpp', native: false, required: false)
  test('headers', python,
    args: files('test_headers.py'),
    env: {
      'STF_CC': ' '.join(cc.cmd_array()),
      'STF_CXX': ' '.join(meson.get_compiler('cpp').cmd_array()),
      'STF_LIBRARY': shared_stfcode.full_path(),
    },
    depends: shared_stfcode,
    suite: 'abi',
    timeout: 120,
  )
endif

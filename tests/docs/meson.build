if plain_build and get_option('default_library') != 'static'
  test('manual', python,
    args: files('test_manual.py'),
    env: test_env + {'STF_CC': ' '.join(cc.cmd_array()), 'STF_LIBRARY': shared_stfcode.full_path()},
    depends: shared_stfcode,
    suite: 'docs',
  )
endif

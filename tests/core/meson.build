unit_tests += ['core/handles', 'core/random']

unit_tests += ['core/random']

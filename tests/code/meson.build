unit_tests += ['code/code']

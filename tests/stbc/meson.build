unit_tests += ['stbc/stbc']

unit_tests += ['precoder/precoder']

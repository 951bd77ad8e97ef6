unit_tests += ['frame/frame']

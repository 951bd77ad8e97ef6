unit_tests += ['constellation/constellation']

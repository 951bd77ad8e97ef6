unit_tests += ['interleaver/interleaver']

unit_tests += ['analysis/curves', 'analysis/design', 'analysis/diversity']

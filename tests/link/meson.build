unit_tests += ['link/counts', 'link/link', 'link/receivers']

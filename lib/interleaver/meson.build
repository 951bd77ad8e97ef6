lib_sources += files('interleaver.c', 'placement.c')

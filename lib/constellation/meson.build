lib_sources += files('constellation.c', 'mapping.c')

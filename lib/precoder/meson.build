lib_sources += files('precoder.c')

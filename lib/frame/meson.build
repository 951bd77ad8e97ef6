lib_sources += files('carriers.c', 'encode.c', 'frame.c')
kernel_sources += files('encode_kernels.c')

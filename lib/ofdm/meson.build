lib_sources += files('../core/fft.c', 'ofdm.c')
kernel_sources += files('../core/signal_kernels.c')

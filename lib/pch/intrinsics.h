/* Precompiled for the AVX kernels: parsing it takes longer than compiling most of them. */
#include <immintrin.h>

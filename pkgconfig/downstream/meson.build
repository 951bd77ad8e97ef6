project('downstream', 'c', 'cpp', default_options: ['c_std=c11', 'cpp_std=c++17'])

# The installed library, or else a copy of the source in subprojects/stfcode.
stfcode = dependency('stfcode', version: '>= 1.0', default_options: ['examples=false'])

executable('decode_c', 'decode.c', dependencies: stfcode)
executable('decode_cpp', 'decode.cpp', dependencies: stfcode)

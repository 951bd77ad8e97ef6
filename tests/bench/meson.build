# IT++ is GPL. Only this benchmark links it, and it is not installed.
itpp_dep = dependency('itpp', required: get_option('itpp'))
if itpp_dep.found() and add_languages('cpp', native: false, required: get_option('itpp'))
  peers = executable('peers',
    'decoders.cpp', 'link.cpp', 'peers.cpp', 'sphere.cpp', 'staged.cpp', 'streaming.cpp',
    'workload.cpp',
    dependencies: [stfcode_dep, itpp_dep, fftw_deps, blas_dep],
    override_options: 'cpp_std=c++17',
  )
  benchmark('peers', peers, timeout: 300)
endif

public_include = include_directories('.')
install_subdir('stfcode', install_dir: get_option('includedir'))

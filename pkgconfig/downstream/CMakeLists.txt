cmake_minimum_required(VERSION 3.16)
project(downstream C CXX)
set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)

find_package(PkgConfig REQUIRED)
pkg_check_modules(stfcode REQUIRED IMPORTED_TARGET stfcode>=1.0)

add_executable(decode_c decode.c)
add_executable(decode_cpp decode.cpp)
target_link_libraries(decode_c PRIVATE PkgConfig::stfcode)
target_link_libraries(decode_cpp PRIVATE PkgConfig::stfcode)

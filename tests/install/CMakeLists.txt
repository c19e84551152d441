cmake_minimum_required(VERSION 3.16)
project(outside C CXX)

find_package(PkgConfig REQUIRED)
pkg_check_modules(SLRF REQUIRED IMPORTED_TARGET slepc-slrf)

add_executable(from-c client.c)
add_executable(from-cpp client.cpp)
target_link_libraries(from-c PkgConfig::SLRF)
target_link_libraries(from-cpp PkgConfig::SLRF)

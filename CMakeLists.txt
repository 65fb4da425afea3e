cmake_minimum_required(VERSION 3.18...3.30)
project(agmcc LANGUAGES CXX)

option(AGMCC_WERROR "Treat warnings in the kernel as errors" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS agmcc/kernel/*.cpp)
nanobind_add_module(_agmcc NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_agmcc PRIVATE agmcc/kernel)
target_link_libraries(_agmcc PRIVATE Threads::Threads)
if(NOT MSVC)
  # Without traps the compiler may vectorise float comparisons. No result changes.
  target_compile_options(_agmcc PRIVATE -fno-trapping-math -Wall -Wextra
                         $<$<BOOL:${AGMCC_WERROR}>:-Werror>)
endif()
# A module of its own, beside the package: at the root of a clone the source hides the installed
# package, but not this.
install(TARGETS _agmcc LIBRARY DESTINATION .)
install(FILES agmcc/kernel/stubs/_agmcc.pyi DESTINATION _agmcc-stubs RENAME __init__.pyi)

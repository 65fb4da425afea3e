cmake_minimum_required(VERSION 3.18...3.30)
project(agmcc LANGUAGES CXX)

option(AGMCC_WERROR "Treat warnings in the kernel as errors" OFF)
option(AGMCC_TESTS "Install the kernel's own tests as a program, if doctest is there" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS agmcc/kernel/*.cpp)
list(FILTER sources EXCLUDE REGEX bindings.cpp)
add_library(kernel OBJECT ${sources})
target_include_directories(kernel PUBLIC agmcc/kernel)
target_link_libraries(kernel PUBLIC Threads::Threads)
# As one translation unit, the kernel compiles in a fraction of the time. So no two of its files may
# use the same name in their unnamed namespaces.
set_target_properties(kernel PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                      POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
nanobind_add_module(_agmcc STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS agmcc/kernel/bindings.cpp)
target_link_libraries(_agmcc PRIVATE kernel)
set(modules _agmcc)
# The proof checker shares nothing with the kernel, not even a module. It needs 128-bit integers.
if(NOT MSVC AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  nanobind_add_module(_agmcc_check STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS agmcc/checking/bindings.cpp)
  list(APPEND modules _agmcc_check)
endif()

find_path(DOCTEST doctest/doctest.h)
if(AGMCC_TESTS AND DOCTEST)
  file(GLOB tests CONFIGURE_DEPENDS tests/kernel/*.cpp)
  add_executable(agmcc-kernel-tests ${tests})
  target_include_directories(agmcc-kernel-tests PRIVATE . ${DOCTEST})
  target_link_libraries(agmcc-kernel-tests PRIVATE kernel)
  target_compile_options(agmcc-kernel-tests PRIVATE -O1)
  set_target_properties(agmcc-kernel-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  set_source_files_properties(tests/kernel/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  install(TARGETS agmcc-kernel-tests DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()

if(NOT MSVC)
  foreach(target kernel ${modules})
    # Without traps the compiler may vectorise float comparisons. No result changes.
    target_compile_options(${target} PRIVATE -fno-trapping-math -Wall -Wextra
                           $<$<BOOL:${AGMCC_WERROR}>:-Werror>)
  endforeach()
endif()

foreach(module ${modules})
  # Each is installed beside the package: at the root of a clone the source hides the installed
  # package, but not these.
  install(TARGETS ${module} LIBRARY DESTINATION .)
  nanobind_add_stub(${module}_stub MODULE ${module} OUTPUT ${module}.pyi
                    PYTHON_PATH $<TARGET_FILE_DIR:${module}> DEPENDS ${module})
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${module}.pyi DESTINATION ${module}-stubs RENAME __init__.pyi)
endforeach()

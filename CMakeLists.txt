cmake_minimum_required(VERSION 3.18)
project(gr-tvfreq LANGUAGES CXX)

option(TVFREQ_WERROR "Treat compiler warnings as errors" OFF)
option(TVFREQ_SANITIZE "Build the kernels with ASan and UBSan" OFF)
set(TVFREQ_ISA all CACHE STRING "Kernels to build: all, native (this processor's), portable or avx2")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

include(cmake/Python.cmake)
find_package(pybind11 2.10 CONFIG REQUIRED)
find_package(Eigen3 CONFIG)
if(NOT Eigen3_FOUND)
    message(FATAL_ERROR "Eigen 3 is missing. On Debian: sudo apt-get install libeigen3-dev")
endif()

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS lib/*.cc python/bindings/*.cc)

# One whole extension per instruction set: inside a shared one, the linker could give the
# portable path an AVX2 copy of an inline function. _core/native.py picks at run time.
function(add_kernels isa)
    set(target _kernels_${isa})
    pybind11_add_module(${target} NO_EXTRAS ${kernel_sources})
    target_include_directories(${target} PRIVATE lib)
    target_link_libraries(${target} PRIVATE Eigen3::Eigen)
    target_compile_definitions(${target} PRIVATE TVFREQ_MODULE=${target})
    # Unlike -ffast-math, the two -fno options leave NaN and infinity intact.
    target_compile_options(${target} PRIVATE
        -Wall -Wextra -Wno-psabi -fno-math-errno -fno-trapping-math ${ARGN})
    # GCC 14 takes the unused room in Eigen's bounded matrices for uninitialised data.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    # Saves a second a file, but would stop a compiler cache from saving it all.
    if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
        target_precompile_headers(${target} PRIVATE <algorithm> <complex> <map> <memory> <Eigen/Core>)
    endif()
    if(TVFREQ_WERROR)
        target_compile_options(${target} PRIVATE -Werror)
    endif()
    if(TVFREQ_SANITIZE)
        set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
        target_compile_options(${target} PRIVATE ${sanitizers} -O1 -g1)
        target_link_options(${target} PRIVATE ${sanitizers})
    endif()
    install(TARGETS ${target} LIBRARY DESTINATION ${TVFREQ_PYTHON_DIR}/tvfreq)
endfunction()

if(TVFREQ_ISA STREQUAL "native")
    file(STRINGS /proc/cpuinfo avx2_flags REGEX "^flags.* fma .* avx2( |$)" LIMIT_COUNT 1)
    set(TVFREQ_ISA portable)
    if(avx2_flags)
        set(TVFREQ_ISA avx2)
    endif()
endif()
if(NOT TVFREQ_ISA MATCHES "^(all|portable|avx2)$")
    message(FATAL_ERROR "TVFREQ_ISA is ${TVFREQ_ISA}, but must be all, native, portable or avx2")
endif()
if(NOT TVFREQ_ISA STREQUAL "avx2")
    add_kernels(portable)
endif()
if(NOT TVFREQ_ISA STREQUAL "portable" AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    add_kernels(avx2 -mavx2 -mfma)
endif()

install(DIRECTORY python/tvfreq python/gnuradio python/_tvfreq_setup DESTINATION ${TVFREQ_PYTHON_DIR}
        PATTERN __pycache__ EXCLUDE)
# GRC never looks inside a venv, so the package keeps a copy for `tvfreq register`.
install(DIRECTORY grc DESTINATION ${TVFREQ_PYTHON_DIR}/tvfreq)

if(NOT SKBUILD)
    install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
    configure_file(cmake/tvfreq.in tvfreq @ONLY)
    install(PROGRAMS ${CMAKE_BINARY_DIR}/tvfreq DESTINATION bin)
    add_custom_target(uninstall ${CMAKE_COMMAND} -P ${CMAKE_SOURCE_DIR}/cmake/Uninstall.cmake)
    include(cmake/Tests.cmake)
endif()

cmake_minimum_required(VERSION 3.18)
project(warptune VERSION 0.3.0 LANGUAGES C
  DESCRIPTION "Aligns and matches MIDI files with recordings, and tunes the methods")

option(WARPTUNE_MPI "Share work between the ranks of mpirun, if MPI is installed" ON)
option(WARPTUNE_TESTS "Build the tests" OFF)
option(WARPTUNE_STRICT "Treat warnings as errors" OFF)
option(WARPTUNE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(WARPTUNE_FUZZ "Build the libFuzzer targets; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # keeps the serial OpenBLAS
# Otherwise CMake pads the RUNPATH with an empty entry, which means the current folder.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)

add_compile_definitions(_DEFAULT_SOURCE WT_VERSION="${PROJECT_VERSION}")
# Without contraction, plain C gives the same bits on every processor.
add_compile_options(-fno-math-errno -fno-trapping-math -ffp-contract=off
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wstrict-prototypes
  -Wmissing-prototypes -Wvla -Wundef -Wwrite-strings)
if(WARPTUNE_STRICT)
  add_compile_options(-Werror)
endif()
if(WARPTUNE_SANITIZE OR WARPTUNE_FUZZ)
  add_compile_options(-g1 -O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
if(WARPTUNE_SANITIZE)
  # AddressSanitizer catches these faults when the pointer is used, and they cost a third of the time.
  add_compile_options(-fno-sanitize=null,object-size,pointer-overflow)
endif()
if(WARPTUNE_FUZZ)
  # Instrumented loops cannot be vectorized.
  add_compile_options(-fsanitize=fuzzer-no-link -Wno-pass-failed)
  add_compile_definitions(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
endif()

include(cmake/dependencies.cmake)

function(layer_sources folder variable)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
  if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    list(FILTER sources EXCLUDE REGEX "_avx[0-9]+\\.c$")
  endif()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

function(embed source macro file)
  set_source_files_properties(${source} PROPERTIES
    COMPILE_DEFINITIONS ${macro}="${PROJECT_SOURCE_DIR}/${file}" OBJECT_DEPENDS ${PROJECT_SOURCE_DIR}/${file})
endfunction()

# The production library is compiled once, for the program and for the shared library.
layer_sources(align sources)
add_library(align_objects OBJECT ${sources})
set_target_properties(align_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(align_objects PRIVATE -fno-semantic-interposition)
target_include_directories(align_objects PUBLIC . align/include)
target_link_libraries(align_objects PUBLIC ${dependencies})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  target_compile_definitions(align_objects PUBLIC WT_X86_KERNELS)
endif()
# Only these files may use the wider instructions, so that one binary runs on any x86-64.
file(GLOB_RECURSE avx2 align/*_avx2.c)
file(GLOB_RECURSE avx512 align/*_avx512.c)
set_source_files_properties(${avx2} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-mf16c")
set_source_files_properties(${avx512} PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512bw")
# The front end's levels differ in their last bits anyway.
set_property(SOURCE align/features/fft/kernels_avx2.c APPEND PROPERTY COMPILE_OPTIONS -ffp-contract=fast)
if(WARPTUNE_SANITIZE) # unless their loops are unrolled, every sum lies in checked memory
  set_property(SOURCE align/dtw/kernels_avx2.c align/dtw/kernels_avx512.c APPEND PROPERTY COMPILE_OPTIONS -O3)
endif()
set_source_files_properties(eval/bench/references.c PROPERTIES
  COMPILE_OPTIONS "-fno-tree-vectorize;-fno-tree-slp-vectorize")
file(GLOB_RECURSE media CONFIGURE_DEPENDS align/media/*.c)
set_source_files_properties(${media} PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE)
embed(align/retrieval/hash/shipped.c WT_SHIPPED_MODEL models/default.model)
file(GLOB designs models/*.json)
set_source_files_properties(align/dtw/design.c PROPERTIES COMPILE_DEFINITIONS WT_MODELS="${PROJECT_SOURCE_DIR}/models"
  OBJECT_DEPENDS "${designs}")
embed(eval/check/baseline.c WT_BASELINE eval/check/baseline.json)
add_library(wt_align STATIC)
target_link_libraries(wt_align PUBLIC align_objects)

# pip builds the Python extension, and nothing else.
if(SKBUILD)
  add_subdirectory(python)
  return()
endif()

# One library for each further folder. Each links only to the one below it.
function(add_layer name)
  layer_sources(${name} sources)
  add_library(wt_${name} STATIC ${sources})
  target_link_libraries(wt_${name} PUBLIC ${ARGN})
endfunction()

add_layer(corrupt wt_align)
add_layer(eval wt_corrupt PkgConfig::SQLITE)
add_layer(search wt_eval)
add_layer(reports wt_search)

layer_sources(cli sources)
add_executable(warptune ${sources})
# The loader asks the libraries in this order, and these two define half of the symbols that it seeks.
target_link_libraries(warptune PRIVATE -Wl,--push-state,--no-as-needed,${OPENBLAS},-lc,--pop-state wt_reports)
if(WARPTUNE_SANITIZE) # these take longer to optimize than to run
  target_compile_options(warptune PRIVATE -O0)
  target_compile_options(wt_reports PRIVATE -O0)
endif()
if(WARPTUNE_MPI)
  pkg_check_modules(MPI IMPORTED_TARGET ompi-c)
endif()
if(WARPTUNE_MPI AND MPI_FOUND)
  target_link_libraries(warptune PRIVATE PkgConfig::MPI)
  target_compile_definitions(warptune PRIVATE WT_MPI)
endif()

if(NOT (WARPTUNE_SANITIZE OR WARPTUNE_FUZZ))
  include(cmake/install.cmake)
endif()

if(WARPTUNE_TESTS OR WARPTUNE_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()

cmake_minimum_required(VERSION 3.18)
project(warptune VERSION 0.1.0 LANGUAGES C)

option(WARPTUNE_TESTS "Build the tests" OFF)
option(WARPTUNE_STRICT "Treat warnings as errors" OFF)
option(WARPTUNE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(WARPTUNE_FUZZ "Build the libFuzzer targets; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_DEFAULT_SOURCE WT_VERSION="${PROJECT_VERSION}")
# Without contraction, plain C gives the same bits on every processor.
add_compile_options(-fno-math-errno -fno-trapping-math -ffp-contract=off
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wstrict-prototypes
  -Wmissing-prototypes -Wvla -Wundef -Wwrite-strings)
if(WARPTUNE_STRICT)
  add_compile_options(-Werror)
endif()
if(WARPTUNE_SANITIZE OR WARPTUNE_FUZZ)
  add_compile_options(-g -O2 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
if(WARPTUNE_FUZZ)
  # Instrumented loops cannot be vectorized.
  add_compile_options(-fsanitize=fuzzer-no-link -Wno-pass-failed)
endif()

find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED)
pkg_check_modules(LIBS REQUIRED IMPORTED_TARGET
  glib-2.0 jansson fftw3f sndfile libmpg123 soxr smf fluidsynth libxxhash)
pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
find_library(GSL gsl REQUIRED)
# The serial build, where there is one: OpenBLAS's threads fight OpenMP's.
find_library(OPENBLAS openblas REQUIRED HINTS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-serial)

# One library for each folder. Each links only to the one below it.
function(add_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.c)
  list(FILTER sources EXCLUDE REGEX "_avx[0-9]+\\.c$")
  add_library(wt_${name} STATIC ${sources})
  target_link_libraries(wt_${name} PUBLIC ${ARGN})
endfunction()

add_layer(align PkgConfig::LIBS ${GSL} OpenMP::OpenMP_C m)
target_include_directories(wt_align PUBLIC . align/include)
set(model ${PROJECT_SOURCE_DIR}/models/default.model)
set_source_files_properties(align/retrieval/hash/shipped.c PROPERTIES
  COMPILE_DEFINITIONS WT_SHIPPED_MODEL="${model}" OBJECT_DEPENDS ${model})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  # Only these files may use the wider instructions, so that one binary runs on any x86-64.
  target_compile_definitions(wt_align PUBLIC WT_X86_KERNELS)
  file(GLOB_RECURSE avx2 CONFIGURE_DEPENDS align/*_avx2.c)
  file(GLOB_RECURSE avx512 CONFIGURE_DEPENDS align/*_avx512.c)
  target_sources(wt_align PRIVATE ${avx2} ${avx512})
  set_source_files_properties(${avx2} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(${avx512} PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512bw")
endif()
add_layer(corrupt wt_align)
add_layer(eval wt_corrupt)
add_layer(search wt_eval PkgConfig::SQLITE)
add_layer(reports wt_search)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(warptune ${cli_sources})
target_link_libraries(warptune PRIVATE wt_reports)
# Kept, so that GSL calls it in place of its own slow BLAS.
target_link_libraries(wt_align PUBLIC -Wl,--push-state,--no-as-needed ${OPENBLAS} -Wl,--pop-state)

if(WARPTUNE_TESTS OR WARPTUNE_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()

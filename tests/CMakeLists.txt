pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_library(test_support STATIC support.c songs.c)
target_link_libraries(test_support PUBLIC wt_reports PkgConfig::CMOCKA)
target_compile_definitions(test_support PUBLIC
  WARPTUNE="$<TARGET_FILE:warptune>" PUBLISHED="${PROJECT_SOURCE_DIR}/reports/published"
  FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")

# Each file in fuzz/ is a target, with a folder of that name among the seeds.
file(GLOB parsers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/fuzz fuzz/*.c)
list(TRANSFORM parsers REPLACE "\\.c$" "")
list(REMOVE_ITEM parsers seeds mutate)
if(WARPTUNE_FUZZ OR WARPTUNE_SANITIZE)
  add_executable(fuzz_seeds fuzz/seeds.c)
  target_link_libraries(fuzz_seeds PRIVATE test_support)
  add_library(fuzz_driver STATIC EXCLUDE_FROM_ALL fuzz/mutate.c)
  target_link_libraries(fuzz_driver PRIVATE wt_align)
  foreach(parser ${parsers})
    add_executable(fuzz_${parser} fuzz/${parser}.c)
    target_link_libraries(fuzz_${parser} PRIVATE $<IF:$<BOOL:${WARPTUNE_FUZZ}>,-fsanitize=fuzzer,fuzz_driver> wt_reports)
  endforeach()
endif()

# A fuzzing build only describes the tests, for clang-tidy.
if(WARPTUNE_FUZZ)
  set(on_request EXCLUDE_FROM_ALL)
  add_executable(example EXCLUDE_FROM_ALL ../examples/align.c)
  target_link_libraries(example PRIVATE wt_align)
endif()

set(environment G_SLICE=always-malloc OMP_WAIT_POLICY=passive)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS test_*.c)
if(NOT (WARPTUNE_MPI AND MPI_FOUND))
  list(FILTER sources EXCLUDE REGEX test_ranks)
endif()
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${on_request} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  target_compile_options(${name} PRIVATE $<IF:$<BOOL:${WARPTUNE_SANITIZE}>,-O0,-O1>) # quick to build
  add_dependencies(${name} warptune)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  add_executable(race_front_end EXCLUDE_FROM_ALL race_front_end.c ../align/features/fft/kernels_plain.c)
  target_link_libraries(race_front_end PRIVATE wt_align)
  target_compile_options(race_front_end PRIVATE -march=native)
endif()

target_sources(test_kernels PRIVATE align/emulated_avx512.c)
target_sources(test_scans PRIVATE align/emulated_scans_avx512.c)
set_source_files_properties(align/emulated_avx512.c align/emulated_scans_avx512.c PROPERTIES
  COMPILE_OPTIONS "-O1;-fwrapv;-Wno-psabi")

if(WARPTUNE_SANITIZE)
  add_test(NAME fuzz_seeds COMMAND fuzz_seeds ${PROJECT_BINARY_DIR}/corpus)
  set_tests_properties(fuzz_seeds PROPERTIES FIXTURES_SETUP corpus ENVIRONMENT "${environment}")
  foreach(parser ${parsers})
    add_test(NAME fuzz_${parser} COMMAND fuzz_${parser} ${PROJECT_BINARY_DIR}/corpus/${parser})
    set_tests_properties(fuzz_${parser} PROPERTIES FIXTURES_REQUIRED corpus ENVIRONMENT "${environment}")
  endforeach()
else()
  # Sanitized, the suite takes minutes, and the other tests run the same code on like cases.
  add_test(NAME check COMMAND warptune check)
  set_tests_properties(check PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endif()
# The longest start first, so that none is left running alone.
set_tests_properties(test_study test_training test_form test_audio_clock test_splits PROPERTIES COST 100)
if(TARGET library)
  add_test(NAME install COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${PROJECT_BINARY_DIR})
  set_tests_properties(install PROPERTIES COST 100)
  add_test(NAME released_headers
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/released_headers.sh $<TARGET_FILE:library> $<TARGET_FILE:warptune>)
  set_tests_properties(released_headers PROPERTIES SKIP_RETURN_CODE 77)
endif()

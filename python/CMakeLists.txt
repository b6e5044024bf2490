# The extension module, warptune._native. pip builds it, through ../pyproject.toml.
set(WARPTUNE_ARCHIVE "" CACHE FILEPATH "libwt_align.a of an ordinary build, which saves compiling it")

file(GLOB binding CONFIGURE_DEPENDS native/*.p*)
add_custom_command(OUTPUT native.c DEPENDS ${binding} VERBATIM
  COMMAND Python::Interpreter -m cython -3 --module-name warptune._native
    -I ${CMAKE_CURRENT_SOURCE_DIR}/native ${CMAKE_CURRENT_SOURCE_DIR}/native/native.pyx -o native.c)
# Generated glue, which does no work of its own.
set_source_files_properties(native.c PROPERTIES COMPILE_OPTIONS "-O1;-w")

layer_sources(${PROJECT_SOURCE_DIR}/corrupt corruptions)
layer_sources(${PROJECT_SOURCE_DIR}/search/optimizer optimizer)
Python_add_library(_native MODULE WITH_SOABI native.c ${corruptions} ${optimizer}
  ../eval/metrics/alignment.c ../eval/metrics/ranking.c ../eval/metrics/statistics.c)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/align/include)
target_link_options(_native PRIVATE
  -Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/native/exports.map -Wl,--as-needed)

if(WARPTUNE_ARCHIVE)
  target_compile_definitions(_native PRIVATE WT_CARRIES_LIBRARIES) # as wheel.sh will see to
  target_link_libraries(_native PRIVATE ${WARPTUNE_ARCHIVE} ${dependencies})
else()
  target_link_libraries(_native PRIVATE wt_align)
endif()
install(TARGETS _native DESTINATION warptune)

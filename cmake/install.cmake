# The shared library, what `cmake --install` installs, and the Debian package.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The exports are listed by name, as GCC does not hide a function that has clones for several CPUs.
file(GLOB headers CONFIGURE_DEPENDS align/include/warptune/*.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
foreach(header ${headers})
  file(READ ${header} text)
  string(REGEX REPLACE "typedef [^;{]*;" "" text "${text}")
  string(REGEX MATCHALL "wt_[a-z0-9_]+\\(" functions "${text}")
  list(APPEND exports ${functions})
endforeach()
string(REPLACE "(" "" exports "${exports}")
file(CONFIGURE OUTPUT exports.map CONTENT "{ global: ${exports}; local: *; };\n")

add_library(library SHARED $<TARGET_OBJECTS:align_objects>)
target_link_libraries(library PRIVATE ${dependencies} -Wl,--version-script=${PROJECT_BINARY_DIR}/exports.map)
# FFTW keeps pointers to its planner's lock, and FluidSynth to our first synth, so neither may go.
target_link_options(library PRIVATE -Wl,-z,nodelete)
target_include_directories(library INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(library PROPERTIES OUTPUT_NAME warptune EXPORT_NAME warptune LINKER_LANGUAGE C
  LINK_DEPENDS ${PROJECT_BINARY_DIR}/exports.map VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

add_custom_command(OUTPUT warptune.1
  COMMAND bash ${CMAKE_CURRENT_LIST_DIR}/man_page.sh $<TARGET_FILE:warptune> > warptune.1
  DEPENDS warptune ${CMAKE_CURRENT_LIST_DIR}/man_page.sh)
add_custom_target(man_page ALL DEPENDS warptune.1)

# Relative to the file itself, so that any prefix works.
file(RELATIVE_PATH to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(${CMAKE_CURRENT_LIST_DIR}/warptune.pc.in warptune.pc @ONLY)
write_basic_package_version_file(warptune-config-version.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS warptune)
install(TARGETS library EXPORT warptune)
install(EXPORT warptune NAMESPACE warptune:: FILE warptune-config.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/warptune)
install(FILES ${PROJECT_BINARY_DIR}/warptune-config-version.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/warptune)
install(FILES ${PROJECT_BINARY_DIR}/warptune.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${PROJECT_BINARY_DIR}/warptune.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/completion.bash RENAME warptune
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY align/include/warptune TYPE INCLUDE)
install(DIRECTORY models/ DESTINATION ${CMAKE_INSTALL_DATADIR}/warptune)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "warptune maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0-serial, timgm6mb-soundfont, gnuplot-nox | gnuplot")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "ffmpeg, fluid-soundfont-gm")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS openmpi-bin)
file(WRITE ${PROJECT_BINARY_DIR}/triggers "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/triggers)
include(CPack)

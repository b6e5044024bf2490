# Finds the libraries and sets `dependencies`, or names the Debian packages of all that are missing.
set(missing)
find_package(PkgConfig)
if(NOT PKG_CONFIG_FOUND)
  list(APPEND missing pkg-config)
endif()

# Each argument is a module of pkg-config, a colon and its package.
function(require_modules)
  foreach(entry ${ARGN})
    string(REPLACE ":" ";" entry ${entry})
    list(POP_FRONT entry module package)
    string(REPLACE ">=" " >= " module ${module})
    execute_process(COMMAND "${PKG_CONFIG_EXECUTABLE}" --exists ${module} RESULT_VARIABLE absent)
    if(NOT absent EQUAL 0)
      list(APPEND missing ${package})
    endif()
  endforeach()
  set(missing ${missing} PARENT_SCOPE)
endfunction()

set(linked glib-2.0>=2.70:libglib2.0-dev jansson:libjansson-dev sndfile:libsndfile1-dev flac:libflac-dev
  ogg:libogg-dev vorbis:libvorbis-dev opus:libopus-dev libmpg123:libmpg123-dev soxr:libsoxr-dev
  libxxhash:libxxhash-dev fftw3f:libfftw3-dev smf:libsmf-dev fluidsynth>=2.2:libfluidsynth-dev
  libxml-2.0:libxml2-dev libzip:libzip-dev zlib:zlib1g-dev)
require_modules(${linked} gsl:libgsl-dev)
if(SKBUILD)
  find_package(Python COMPONENTS Interpreter Development.Module)
  if(NOT Python_Development.Module_FOUND)
    list(APPEND missing python3-dev)
  endif()
else()
  require_modules(sqlite3:libsqlite3-dev)
  # The serial build, where there is one: OpenBLAS's threads fight OpenMP's.
  find_library(OPENBLAS openblas HINTS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-serial)
  if(NOT OPENBLAS)
    list(APPEND missing libopenblas-serial-dev)
  endif()
endif()
if(missing)
  list(JOIN missing " " missing)
  message(FATAL_ERROR "Some of what warptune needs is missing. On Debian or Ubuntu, run\n"
    "  sudo apt install ${missing}")
endif()

find_package(OpenMP REQUIRED)
list(TRANSFORM linked REPLACE ":.*" "")
pkg_check_modules(LIBS REQUIRED IMPORTED_TARGET ${linked})
find_library(GSL gsl REQUIRED)
find_library(FFTW_THREADS fftw3f_threads HINTS ${LIBS_LIBRARY_DIRS} REQUIRED) # for its planner's lock
set(dependencies ${FFTW_THREADS} PkgConfig::LIBS ${GSL} OpenMP::OpenMP_C m ${CMAKE_DL_LIBS})
if(SKBUILD)
  # GSL's own BLAS does for the optimizer's small matrices. OpenBLAS would add 35 MB to a wheel.
  find_library(GSL_BLAS gslcblas REQUIRED)
  list(APPEND dependencies ${GSL_BLAS})
else()
  pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
  # Always kept, so that GSL calls it in place of its own slow BLAS.
  list(APPEND dependencies -Wl,--push-state,--no-as-needed ${OPENBLAS} -Wl,--pop-state)
endif()

# The adapter as an ns-3 contrib module. `arrival-bridge build ns3 -o NS3/contrib/arrival-bridge`
# puts it in place with the client beside it; a link to this folder of a checkout serves too.
get_filename_component(module_name ${CMAKE_CURRENT_SOURCE_DIR} NAME)
get_filename_component(native ${CMAKE_CURRENT_SOURCE_DIR} REALPATH)
if(NOT EXISTS ${native}/client)
  get_filename_component(native ${native}/../native ABSOLUTE)
endif()

set_source_files_properties(
  model/arrival-random-variable.cc PROPERTIES INCLUDE_DIRECTORIES ${native}
)
file(GLOB client_sources ${native}/client/*.cc)
enable_language(C) # newer releases of ns-3 leave it off, and CMake then skips C files silently
file(GLOB kernel_sources ${native}/kernel/*.c)
# Fused multiply-add would change the bits of a sample, and an exported library must not find this
# module's functions in place of its own.
set_source_files_properties(
  ${kernel_sources}
  PROPERTIES COMPILE_OPTIONS "-std=c11;-O3;-ffp-contract=off;-fno-math-errno;-fvisibility=hidden"
             SKIP_PRECOMPILE_HEADERS ON
)

# ns-3 names a module's header after its folder, and programs include this one.
set(module_header)
if(NOT module_name STREQUAL "arrival-bridge")
  set(module_header helper/arrival-bridge-module.h)
endif()

build_lib(
  LIBNAME ${module_name}
  SOURCE_FILES helper/arrival-helper.cc
               model/arrival-application.cc
               model/arrival-random-variable.cc
               ${client_sources}
               ${kernel_sources}
  HEADER_FILES helper/arrival-helper.h
               model/arrival-application.h
               model/arrival-random-variable.h
               ${module_header}
  LIBRARIES_TO_LINK ${libinternet} ${CMAKE_DL_LIBS}
)

# Builds libarrivals from the sources in this folder. In another project:
#   add_subdirectory(this/folder)
#   target_link_libraries(your_target PRIVATE arrivals)
cmake_minimum_required(VERSION 3.13)
project(arrivals C)

option(BUILD_SHARED_LIBS "Build a shared library" ON)

add_library(arrivals
    @SOURCES@)
set_target_properties(arrivals PROPERTIES
    C_STANDARD 11 C_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON PUBLIC_HEADER arrivals.h)
# Fused multiply-add would make the bits of a sample depend on the processor.
target_compile_options(arrivals PRIVATE -O3 -ffp-contract=off -fno-math-errno)
target_include_directories(arrivals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
if(NOT WIN32)
    target_link_libraries(arrivals PUBLIC m)
elseif(CMAKE_C_COMPILER_ID STREQUAL "GNU") # stream.h says why
    include(CheckCCompilerFlag)
    check_c_compiler_flag(-Wa,-muse-unaligned-vector-move HAS_UNALIGNED_MOVES)
    if(HAS_UNALIGNED_MOVES)
        target_compile_options(arrivals PRIVATE -Wa,-muse-unaligned-vector-move -DAB_UNALIGNED_MOVES)
    endif()
endif()

include(GNUInstallDirs)
install(TARGETS arrivals)

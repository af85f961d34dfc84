# The C core and the wire protocol, without Python. Link edgetrack::pipeline for the whole job, or one of
# its parts: edgetrack::detect, edgetrack::track or edgetrack::wire.
cmake_minimum_required(VERSION 3.13)
project(edgetrack C)

set(is_top OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(is_top ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
  endif()
endif()

function(edgetrack_library name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
  add_library(edgetrack_${name} STATIC ${sources})
  add_library(edgetrack::${name} ALIAS edgetrack_${name})
  target_include_directories(edgetrack_${name} PUBLIC ${folder})
  target_compile_features(edgetrack_${name} PUBLIC c_std_99)
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    # No fused multiply-add, so that every processor rounds alike.
    target_compile_options(edgetrack_${name} PRIVATE -ffp-contract=off -fno-math-errno)
    target_link_libraries(edgetrack_${name} PUBLIC ${ARGN})
  endif()
endfunction()

edgetrack_library(detect cext/detect m)
edgetrack_library(track cext/track m)
edgetrack_library(wire firmware_io)
edgetrack_library(pipeline cext/pipeline m)
target_link_libraries(edgetrack_pipeline PUBLIC edgetrack::detect edgetrack::track edgetrack::wire)

if(is_top)
  add_executable(follow examples/follow.c)
  target_link_libraries(follow edgetrack::pipeline)
endif()

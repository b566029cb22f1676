cmake_minimum_required(VERSION 3.20)
project(
  gr-ofdma
  VERSION 1.0.0
  DESCRIPTION "A real-time GNU Radio receiver for the multi-user MIMO-OFDMA uplink"
  LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(OFDMA_UNITY "Compile each folder as one unit: a quick first build, but slow edits" OFF)
option(OFDMA_SANITIZE "Build for AddressSanitizer and UBSan, with the portable path only" OFF)

find_program(CCACHE ccache)
if(CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

include(cmake/Dependencies.cmake)

# Finite operands make the checks in std::complex's product and in sqrt needless.
add_compile_options(-Wall -Wextra -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

if(OFDMA_SANITIZE)
  include(cmake/Sanitize.cmake)
else()
  set(glue_optimisation -O1) # blocks and bindings are thin, and slow to compile
endif()

include(cmake/Combine.cmake)
add_subdirectory(python/ofdma) # first, so that Ninja starts on the slowest unit
add_subdirectory(lib)
include(cmake/Tidy.cmake)
include(cmake/Install.cmake)

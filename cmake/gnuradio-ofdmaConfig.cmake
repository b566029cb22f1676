# find_package(gnuradio-ofdma) gives the static library gnuradio::gnuradio-ofdma.

include(CMakeFindDependencyMacro)
find_dependency(Gnuradio 3.10)
find_dependency(Threads)
find_dependency(ZLIB)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-ofdmaTargets.cmake)

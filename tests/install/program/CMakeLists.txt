cmake_minimum_required(VERSION 3.20)
project(loopback LANGUAGES C CXX)

find_package(gnuradio-ofdma 1.0 REQUIRED)
add_executable(loopback loopback.cc)
target_link_libraries(loopback gnuradio::gnuradio-ofdma)

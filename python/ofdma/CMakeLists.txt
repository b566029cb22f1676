file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_link_libraries(_native PRIVATE gnuradio-ofdma)
target_compile_options(_native PRIVATE -O1) # glue, and slow to compile

# With site/ on PYTHONPATH, `gnuradio.ofdma` is the checkout's Python plus this build's extension.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/ofdma)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]* _*.py _[a-z]*)
list(REMOVE_ITEM entries bindings)
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

# `cpack` in the build folder makes a .deb of it.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-ofdma project")
set(CPACK_PACKAGE_DESCRIPTION "GNU Radio blocks, their Companion definitions and example flowgraphs,
the gr-ofdma command, and the C++ library with its headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_SET_DESTDIR ON) # so that the install script sees the real prefix
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/postinst
                                       ${CMAKE_CURRENT_LIST_DIR}/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

# The extension fits one minor version of Python. Its libraries are added by dpkg-shlibdeps.
math(EXPR next_minor "${Python3_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
       "python3 (>= 3.${Python3_VERSION_MINOR}~)" "python3 (<< 3.${next_minor})"
       "gnuradio (>= 3.10)" python3-numpy python3-scipy python3-matplotlib python3-tqdm
       python3-pyqt5 python3-pyqtgraph
       gir1.2-gtk-3.0) # Companion needs GTK, and Debian's gnuradio does not say so
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, libfftw3-dev, zlib1g-dev") # to link from C++

install(FILES LICENSE DESTINATION share/doc/gr-ofdma RENAME copyright)
include(CPack)

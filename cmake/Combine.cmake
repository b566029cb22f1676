# Most of a small file's compile time goes into the headers that it shares with its neighbours. So
# each folder's sources are also offered as one translation unit, in combined/, which a build with
# OFDMA_UNITY compiles and clang-tidy reads. Names must therefore be unique within a folder, even
# in anonymous namespaces.
#
# CMake's own unity files hold absolute paths, which keep ccache from sharing their objects.

# Replaces the list `variable`, of sources relative to the current folder, by what is to be compiled.
function(combine_by_folder variable)
  set(folders)
  foreach(source IN LISTS ${variable})
    cmake_path(GET source PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER ${folder} folder)
    list(APPEND folders ${folder})
    string(APPEND text_${folder} "#include \"${source}\" // NOLINT(bugprone-suspicious-include)\n")
  endforeach()
  list(REMOVE_DUPLICATES folders)

  set(units)
  foreach(folder IN LISTS folders)
    set(unit ${PROJECT_BINARY_DIR}/combined/${folder}.cc)
    file(CONFIGURE OUTPUT ${unit} CONTENT "${text_${folder}}")
    list(APPEND units ${unit})
  endforeach()
  set_property(GLOBAL APPEND PROPERTY tidy_units ${units})
  if(OFDMA_UNITY)
    set(${variable} ${units} PARENT_SCOPE)
  endif()
endfunction()

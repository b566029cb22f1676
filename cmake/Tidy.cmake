# Tells clang-tidy, in tidy/, which units cover all of the C++, and gives flags that suit any file.

get_property(units GLOBAL PROPERTY tidy_units)
list(JOIN units "\n" units)
file(CONFIGURE OUTPUT tidy/units.txt CONTENT "${units}\n")

file(GENERATE OUTPUT tidy/compile_flags.txt CONTENT "-xc++
-std=c++17
-DNDEBUG
-DOFDMA_TARGET=portable
-DOFDMA_LANES=4
-D$<JOIN:$<TARGET_PROPERTY:_native,COMPILE_DEFINITIONS>,\n-D>
-I${PROJECT_SOURCE_DIR}/include
-I${PROJECT_SOURCE_DIR}/lib
-I${PROJECT_SOURCE_DIR}/python/ofdma
-isystem$<JOIN:$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>,\n-isystem>
-idirafter$<JOIN:$<TARGET_PROPERTY:_native,INCLUDE_DIRECTORIES>,\n-idirafter>
")

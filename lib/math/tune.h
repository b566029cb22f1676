#pragma once
#include <cstdlib>
#define TUNE(name, value)                                                                          \
    (std::getenv(name) ? static_cast<decltype(value)>(std::atof(std::getenv(name))) : (value))

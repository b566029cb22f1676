#pragma once

#include "bindings.h"

#include <gnuradio/ofdma/settings.h>

#include <algorithm>

namespace gr::ofdma::bindings {

/// Python names a choice by a word, in any case.
template <class Choice>
Choice choose(const char* setting,
              const std::string& word,
              std::initializer_list<std::pair<const char*, Choice>> choices)
{
    std::string lower = word;
    std::transform(word.begin(), word.end(), lower.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    std::string known;
    for (const auto& [name, choice] : choices) {
        if (lower == name) {
            return choice;
        }
        known += (known.empty() ? "" : ", ") + std::string(name);
    }
    throw std::invalid_argument(setting + (" is '" + word) + "', but must be one of: " + known);
}

inline coupling coupling_named(const std::string& word)
{
    return choose<coupling>("coupling", word,
                            { { "decoupled", coupling::decoupled },
                              { "schmidt", coupling::schmidt },
                              { "joint", coupling::joint } });
}

} // namespace gr::ofdma::bindings

#pragma once

#include <cstdint>

namespace gr::ofdma {

/// How the SK-APF samples each offset.
struct particle_settings {
    int particles = 40; ///< from 1 to 4096

    /// The grid from which the first offsets are drawn: an odd number from 3 to 1001. It spans four
    /// standard deviations on either side of the acquired offset.
    int first_grid_points = 101;

    /// The grid about each particle from which its next offset is drawn: odd, from 3 to 1001.
    int grid_points = 11;

    /// That grid's spacing, in standard deviations of the offset's step (the link's cfo_walk):
    /// from 0.01 to 10.
    double grid_step = 0.6;

    /// With the frame's number, it decides every draw.
    std::uint64_t seed = 0;
};

} // namespace gr::ofdma

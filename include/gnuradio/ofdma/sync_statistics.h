#pragma once

#include <cstdint>

namespace gr::ofdma {

/// What frame sync has seen since the run began.
struct sync_statistics {
    /// Evidence that a frame must have, in nats.
    static constexpr double frame_evidence = 25;

    std::uint64_t samples = 0; ///< per antenna
    std::uint64_t frames = 0;

    /// The matched filter's best score: 1 for pure training, or more if neighbouring delays
    /// overlap.
    double best_correlation = 0;

    /// The best log-odds, in nats, of training against noise at any start that was tried.
    double best_evidence = 0;
};

} // namespace gr::ofdma

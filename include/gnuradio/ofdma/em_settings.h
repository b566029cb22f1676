#pragma once

namespace gr::ofdma {

struct em_settings {
    int iterations = 3; ///< after the start from the pilots, from 0 to 100

    /// Keeps to the paper: an offset for each symbol, found from all its carriers, zero forcing,
    /// and no correction of the timing. That is slower and less accurate.
    bool as_published = false;
};

} // namespace gr::ofdma

#pragma once

#include <gnuradio/ofdma/link.h>
#include <gnuradio/sync_block.h>

namespace gr::ofdma {

/// Drops each symbol's cyclic prefix and takes the unitary FFT. The window starts early by half of
/// what the link's delay spread leaves of the prefix.
///
/// Input: frames from frame_sync. Output: resource grids, [symbol][rx][bin] with DC in bin 0, one
/// frame to an item. Tags pass through.
class cp_removal_fft : public gr::sync_block
{
public:
    using sptr = std::shared_ptr<cp_removal_fft>;

    static sptr make(const link_spec& link);

protected:
    using gr::sync_block::sync_block;
};

} // namespace gr::ofdma

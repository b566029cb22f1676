#pragma once

#include <gnuradio/ofdma/recording.h>
#include <gnuradio/sync_block.h>

namespace gr::ofdma {

/// Records SigMF. In Python it is made from a path and a link, which it stores in the metadata.
///
/// Inputs: complex samples, one port per antenna.
///
/// Tags: each `rx_time` on the first port starts a capture segment with that time.
///
/// The recording is called STEM.partial until the flowgraph stops, and stays so after a failure.
/// A flowgraph that is started again appends to it.
class capture_sink : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<capture_sink>;

    static sptr make(const sigmf_spec& recording);
};

} // namespace gr::ofdma

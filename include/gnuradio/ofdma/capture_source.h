#pragma once

#include <gnuradio/ofdma/recording.h>
#include <gnuradio/sync_block.h>

namespace gr::ofdma {

/// Replays a recording. In Python it is made from file names; see docs/recordings.md.
///
/// Outputs: complex samples, one port per antenna. Integers are scaled to the range −1 to 1.
///
/// Tags, on every port, at the start and at each break in time, if the recording states its time:
/// `rx_time` (uint64 seconds, double fraction) and, if it is known, `rx_rate` (double, Hz).
class capture_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<capture_source>;

    static sptr make(const recording_spec& recording, output_band band = {}, bool repeat = false);

    /// Recorded samples per output sample.
    virtual double step() const = 0;

    /// Recorded samples read so far, in this repetition.
    virtual std::uint64_t samples_read() const = 0;

    /// For each file, once the run has ended: the bytes that were read but had no whole sample.
    virtual std::vector<std::size_t> unused_bytes() const = 0;

    /// For each file, once the run has ended: its first megabytes if it is a pipe.
    virtual std::vector<std::string> pipe_heads() const = 0;
};

} // namespace gr::ofdma

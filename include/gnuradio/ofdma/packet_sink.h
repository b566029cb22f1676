#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdma/packet.h>

namespace gr::ofdma {

/// Keeps one Decoder's packets for a program to take in batches, far faster than PMT would allow
/// in Python. There a packet is a dict: the PDU's metadata, and `payload` as bytes.
///
///     flowgraph.start()
///     while not sink.drained():
///         for packet in sink.take(timeout=0.1): ...
///     flowgraph.wait()
///
/// Message input `packets`. With `capacity` packets waiting, the block holds up the Decoder until
/// some are taken: a longer run ends only if somebody takes them. None is ever dropped.
class packet_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_sink>;

    static sptr make(int capacity = 4096);

    /// All the packets that wait, oldest first. If there is none, waits up to `timeout` seconds
    /// for one, or for the end of the run.
    virtual std::vector<packet> take(double timeout = 0) = 0;

    /// Whether the run has ended, by itself or by stop(), and every packet has been taken.
    virtual bool drained() = 0;
};

} // namespace gr::ofdma

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdma/air.h>

#include <cstdint>

namespace gr::ofdma {

/// Simulates the air between the users and the base station.
///
/// Inputs: complex samples, one port for each antenna of user 0, then of user 1, and so on. A tag
/// `frame_start` on a user's first port marks the first sample of that user's frame. The block
/// measures the transmitter's level on the training that follows, so Es/N0 holds at any level.
///
/// Outputs: complex samples, one port for each receive antenna, latency() samples late. No tag
/// passes. When an input ends, the block sends what is still in the air, and finishes.
///
/// Message output `truth`: a dictionary for each frame that a user sent.
///   user         integer
///   sample       uint64: the output sample at which the frame would start with no delay
///   lateness     samples
///   clock_ppm    parts per million
///   noise_power  f32 [rx], per carrier
///   cfo          f32 [symbol][rx][tx], carrier spacings
///   response     c32 [symbol][rx][tx][carrier], training symbols included
class uplink_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<uplink_channel>;

    static sptr make(const link_spec& link, const air_spec& air, std::uint64_t seed = 0);

    virtual int latency() const = 0;

    virtual void set_esn0_db(double esn0_db) = 0;

    // These wait for the end of the user's frame, and leave phase and fading continuous.
    virtual void set_cfo(int user, double cfo) = 0;
    virtual void set_gain_db(int user, double gain_db) = 0;
    virtual void set_doppler(int user, double doppler) = 0;
};

} // namespace gr::ofdma

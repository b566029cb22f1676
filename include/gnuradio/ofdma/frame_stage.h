#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ofdma {

/// What trackers and detectors share. Their items are whole frames, whose tags pass through. They
/// spread frames over `threads` threads, with the same output in the same order for any number.
///
/// A tracker takes resource grids and gives channel states. Its message port `channel` has a PDU
/// for each user heard. The data is the response in the frame's middle data symbol, as
/// [rx][tx][carrier]; the metadata:
///
///     frame, user, sample  as the decoder has them
///     cfo                  f32vector [data symbol][rx][tx], in carrier spacings
///     power, noise_power   f32vector [rx], per carrier
///
/// A detector takes resource grids on port 0 and channel states on port 1, and gives soft bits.
/// Its message port `points` has a PDU for each user heard, with some 500 equalised points of unit
/// mean energy; the metadata is frame, user and sample.
///
/// Both wait while a subscriber has a long queue, and compute nothing for a port without one.
class frame_stage : public gr::sync_block
{
public:
    /// Sends messages for only one frame in this many, as a display needs no more. At first, 1.
    virtual void set_report_every(int frames) = 0;

protected:
    using gr::sync_block::sync_block;
};

/// A stage that decides with QRD-M. These take effect from the next frame; see search_effort.
class searching_stage : public frame_stage
{
public:
    virtual void set_survivors(int survivors) = 0;
    virtual void set_passes(int passes) = 0;

protected:
    using frame_stage::frame_stage;
};

} // namespace gr::ofdma

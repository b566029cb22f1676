#pragma once

#include <gnuradio/ofdma/frame_stage.h>
#include <gnuradio/ofdma/link.h>
#include <gnuradio/ofdma/particle_settings.h>
#include <gnuradio/ofdma/settings.h>

namespace gr::ofdma {

/// The Schmidt-Kalman approximate particle filter. It tracks each offset with particles, each of
/// which carries a Kalman estimate of the channel. Acquisition, decisions, smoothing and
/// measurements are as in parallel_sekf. Ports and tags: see frame_stage.
class skapf : public searching_stage
{
public:
    using sptr = std::shared_ptr<skapf>;

    /// `between_users` is decoupled or schmidt. Throws std::invalid_argument for a setting out of
    /// range, and for a link that is too large for dense matrices.
    static sptr make(const link_spec& link,
                     coupling between_users = coupling::decoupled,
                     particle_settings particles = {},
                     tracking_settings settings = {},
                     int threads = 1);

protected:
    using searching_stage::searching_stage;
};

} // namespace gr::ofdma

#pragma once

#include <gnuradio/ofdma/frame_stage.h>
#include <gnuradio/ofdma/link.h>
#include <gnuradio/ofdma/settings.h>

namespace gr::ofdma {

/// Tracks every user's offset and channel with a bank of extended Kalman filters: acquisition on
/// the training, tracking on pilots and decisions, then smoothing. It measures noise, power and
/// who is present. Ports and tags: see frame_stage.
class parallel_sekf : public searching_stage
{
public:
    using sptr = std::shared_ptr<parallel_sekf>;

    static sptr make(const link_spec& link,
                     coupling between_users = coupling::decoupled,
                     tracking_settings settings = {},
                     int threads = 1);

protected:
    using searching_stage::searching_stage;
};

} // namespace gr::ofdma

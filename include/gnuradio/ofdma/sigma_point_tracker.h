#pragma once

#include <gnuradio/ofdma/frame_stage.h>
#include <gnuradio/ofdma/link.h>
#include <gnuradio/ofdma/settings.h>
#include <gnuradio/ofdma/sigma_point_settings.h>

namespace gr::ofdma {

/// Tracks all users' offsets and channels with one Kalman filter for each receive antenna, updated
/// by every time sample: first on the training, then on its own decisions. It needs no pilots. It
/// measures noise, power and who is present. Ports and tags: see frame_stage.
///
/// A sample costs the square of the number of states, which is one for each offset and two for
/// each channel weight. A link with more than 256 is refused.
class sigma_point_tracker : public searching_stage
{
public:
    using sptr = std::shared_ptr<sigma_point_tracker>;

    static sptr make(const link_spec& link,
                     joint_rule filter = joint_rule::ukf,
                     search_effort effort = {},
                     int threads = 1);

protected:
    using searching_stage::searching_stage;
};

} // namespace gr::ofdma

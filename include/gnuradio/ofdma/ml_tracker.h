#pragma once

#include <gnuradio/ofdma/frame_stage.h>
#include <gnuradio/ofdma/link.h>
#include <gnuradio/ofdma/settings.h>
#include <gnuradio/ofdma/sigma_point_settings.h>

namespace gr::ofdma {

/// Finds all users' maximum-likelihood offsets and channels in the training, by EM with the offsets
/// on a grid out to the link's max_cfo, then follows them on its own decisions. It needs no pilots.
/// It measures noise, power and who is present. Ports and tags: see frame_stage.
class ml_tracker : public searching_stage
{
public:
    using sptr = std::shared_ptr<ml_tracker>;

    static sptr make(const link_spec& link,
                     ml_settings settings = {},
                     search_effort effort = {},
                     int threads = 1);

protected:
    using searching_stage::searching_stage;
};

} // namespace gr::ofdma

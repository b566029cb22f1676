#pragma once

#include <gnuradio/ofdma/frame_stage.h>
#include <gnuradio/ofdma/link.h>
#include <gnuradio/ofdma/settings.h>

namespace gr::ofdma {

/// Decides each user's bits by QRD-M, with the other users cancelled and each carrier weighed by
/// the noise and leak that remain on it. Ports and tags: see frame_stage.
class qrdm_detector : public searching_stage
{
public:
    using sptr = std::shared_ptr<qrdm_detector>;

    static sptr make(const link_spec& link, search_effort effort = {}, int threads = 1);

protected:
    using searching_stage::searching_stage;
};

} // namespace gr::ofdma

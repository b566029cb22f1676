#pragma once

#include <gnuradio/ofdma/frame_stage.h>
#include <gnuradio/ofdma/link.h>
#include <gnuradio/ofdma/mmse_sd_settings.h>

namespace gr::ofdma {

/// Decides the users one after another, best SINR first: an MMSE filter suppresses those still
/// undecided, and the rest are cancelled. From the decisions it refines every offset within each
/// symbol, and then decides again. It needs no pilots, and takes any link and any tracker.
/// Ports and tags: see frame_stage. The offsets that it reports are the refined ones.
class mmse_sd_detector : public frame_stage
{
public:
    using sptr = std::shared_ptr<mmse_sd_detector>;

    static sptr make(const link_spec& link, const mmse_sd_settings& settings = {}, int threads = 1);

protected:
    using frame_stage::frame_stage;
};

} // namespace gr::ofdma

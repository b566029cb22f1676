#include <gnuradio/ofdma/ml_tracker.h>
#include <gnuradio/ofdma/sigma_point_tracker.h>

#include "blocks/stage_block.h"
#include "track/ml/ml_filter.h"
#include "track/sigma_point/sigma_point.h"

namespace gr::ofdma {

sigma_point_tracker::sptr sigma_point_tracker::make(const link_spec& link,
                                                    joint_rule filter,
                                                    search_effort effort,
                                                    int threads)
{
    using block = with_search_settings<tracker_block<sigma_point_tracker, frame_tracker>>;
    const auto model = make_model(link);
    return gnuradio::make_block_sptr<block>("sigma_point_tracker", model->layout, threads, [&] {
        return make_sigma_point(model, filter, effort);
    });
}

ml_tracker::sptr
ml_tracker::make(const link_spec& link, ml_settings settings, search_effort effort, int threads)
{
    using block = with_search_settings<tracker_block<ml_tracker, frame_tracker>>;
    const auto model = make_model(link);
    return gnuradio::make_block_sptr<block>("ml_tracker", model->layout, threads,
                                            [&] { return make_ml(model, settings, effort); });
}

} // namespace gr::ofdma

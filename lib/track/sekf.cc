#include "track/sekf.h"

#include "link/require.h"
#include "track/decoupled_filter.h"

namespace gr::ofdma {

std::unique_ptr<frame_tracker>
make_sekf(const model_ptr& model, coupling between_users, tracking_settings settings)
{
    require(between_users == coupling::decoupled, "only the decoupled coupling is built");
    return std::make_unique<frame_tracker>(model, std::make_unique<decoupled_filter>(model),
                                           settings);
}

} // namespace gr::ofdma

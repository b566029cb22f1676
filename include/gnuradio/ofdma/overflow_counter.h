#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ofdma {

/// Counts the times that a radio's source lost samples, and at the first logs what to do.
///
/// Input: complex samples from one of the source's channels. USRP and Soapy sources tag `rx_time`
/// at the start, after each overflow and after tuning; a tag that is later than the count of
/// samples predicts is an overflow. A Soapy radio without a clock tags only `rx_rate`: then each
/// of those after the start counts, and the samples lost are unknown.
class overflow_counter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<overflow_counter>;

    /// `sample_rate` is in Hz. An `rx_rate` tag, the radio's true rate, overrides it.
    static sptr make(double sample_rate);

    // Totals over all runs.
    virtual std::uint64_t samples() const = 0;
    virtual std::uint64_t overflows() const = 0;
    virtual std::uint64_t lost_samples() const = 0;
};

} // namespace gr::ofdma

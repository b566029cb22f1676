#pragma once

#include "link/branch_map.h"
#include "link/carrier_transform.h"
#include "link/channel_state.h"

namespace gr::ofdma {

/// The offsets and Fourier transforms in the paper's matrix G, for one symbol. G itself is never
/// formed: it is applied branch by branch, at one FFT each.
class branch_transform
{
public:
    explicit branch_transform(const frame_layout& layout)
        : d_layout(layout), d_map(layout), d_transform(layout),
          d_ramps(d_map.oscillators.size(), cfo_ramp(layout.fft_len))
    {
    }

    const branch_map& map() const { return d_map; }

    /// Takes up the user's offsets in `now`.
    void tune(int user, const symbol_state& now)
    {
        for (int index : d_map.user_oscillators[user]) {
            const auto& first = d_map.branches[d_map.oscillators[index].branches.first];
            d_ramps[index].tune(now.cfo(user, first.rx, first.first_tx));
        }
    }

    /// row = the branch's carriers in its antenna's `samples`, derotated.
    void observe(int branch, const cfloat* samples, float* row)
    {
        const auto& each = d_map.branches[branch];
        const auto& own = d_layout.users[each.user];
        d_transform.observe(samples, d_ramps[each.oscillator], own, row, own.stride);
    }

    /// The adjoint: samples −= gain × what `row` on the branch's carriers becomes in time.
    void subtract(int branch, const float* row, cfloat* samples, float gain = 1)
    {
        const auto& each = d_map.branches[branch];
        const auto& own = d_layout.users[each.user];
        d_transform.subtract(row, own.stride, own, d_ramps[each.oscillator], samples, gain);
    }

private:
    const frame_layout& d_layout;
    branch_map d_map;
    carrier_transform d_transform;
    std::vector<cfo_ramp> d_ramps; ///< [oscillator]
};

} // namespace gr::ofdma

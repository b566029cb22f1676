#include "math/rotation.h"

#include "simd/vec.h"

namespace gr::ofdma {

using namespace simd;

template <>
void make_ramp<target>(float first, float step, float gain, int count, float* ramp)
{
    // A cosine is a sine a quarter turn on, so one call fills both kinds of lane.
    const vec quarter = 0.25F * to_float(1 - (lane_index & 1));
    constexpr int samples = lanes / 2;
    // Each group of vectors is the first one turned: a product costs far less than a sine.
    constexpr int group = max_lanes / samples;
    vec within_group[group];
    for (int i = 0; i < group; ++i) {
        within_group[i] =
            gain * sin_turns(quarter + first + step * to_float(lane_index / 2 + i * samples));
    }
    for (int start = 0; start < count; start += max_lanes) {
        const vec turn = sin_turns(quarter + step * static_cast<float>(start));
#pragma GCC unroll 8
        for (int i = 0; i < group; ++i) {
            store(ramp + 2 * start + i * lanes, times_interleaved(within_group[i], turn));
        }
    }
}

template <>
void derotate<target>(const float* samples, const float* ramp, int count, float* out)
{
    for (int i = 0; i < 2 * count; i += lanes) {
        store(out + i, times_interleaved<true>(load(samples + i), load(ramp + i)));
    }
}

template <>
void subtract_rotated<target>(const float* samples, const float* ramp, int count, float* residual)
{
    for (int i = 0; i < 2 * count; i += lanes) {
        store(residual + i,
              load(residual + i) - times_interleaved(load(samples + i), load(ramp + i)));
    }
}

} // namespace gr::ofdma

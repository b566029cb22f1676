#include "math/rotation.h"

#include "simd/vec.h"

namespace gr::ofdma {

using namespace simd;

template <>
void make_ramp<target>(float first, float step, float gain, int count, float* ramp)
{
    // A cosine is a sine a quarter turn on, so one call fills both kinds of lane.
    const vec start = first + 0.25F * to_float(1 - (lane_index & 1));
    vec time = to_float(lane_index / 2);
    for (int i = 0; i < 2 * count; i += lanes) {
        store(ramp + i, gain * sin_turns(start + step * time));
        time += 0.5F * lanes;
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

#include "track/particle/particle_kernels.h"

#include "simd/vec.h"

namespace gr::ofdma {

using namespace simd;

template <>
void turn_particles<target>(
    float* rows, int weights, const float* by, float turns_per_unit, float gain, int stride)
{
    for (int first = 0; first < stride; first += lanes) {
        const cvec rotation = phasor(load(by + first) * turns_per_unit) * splat(gain);
        for (int weight = 0; weight < weights; ++weight) {
            float* pair = rows + 2 * stride * weight + first;
            store(pair, stride, load(pair, stride) * rotation);
        }
    }
}

namespace {

/// Several outputs at once, so that their sums do not wait for each other.
template <int Count>
void mix_some(const float* matrix, int outputs, int inputs, const float* in, float* out, int stride)
{
    for (int first = 0; first < stride; first += lanes) {
        vec totals[Count] = {};
        for (int input = 0; input < inputs; ++input) {
            const vec values = load(in + input * stride + first);
            for (int i = 0; i < Count; ++i) {
                totals[i] += matrix[input * outputs + i] * values;
            }
        }
        for (int i = 0; i < Count; ++i) {
            store(out + i * stride + first, totals[i]);
        }
    }
}

} // namespace

template <>
void mix_particles<target>(
    const float* matrix, int outputs, int inputs, const float* in, float* out, int stride)
{
    constexpr int together = 4;
    int output = 0;
    for (; output + together <= outputs; output += together) {
        mix_some<together>(matrix + output, outputs, inputs, in, out + output * stride, stride);
    }
    for (; output < outputs; ++output) {
        mix_some<1>(matrix + output, outputs, inputs, in, out + output * stride, stride);
    }
}

template <>
void draw_steps<target>(const proposal_grid& grid,
                        const float* uniforms,
                        float* steps,
                        float* peaks,
                        float* totals,
                        int stride)
{
    for (int first = 0; first < stride; first += lanes) {
        const vec slope = load(grid.slopes + first);
        const auto logarithm = [&](int point) {
            const float step = grid.spacing * point;
            return (slope - grid.curvature * step / 2) * step;
        };
        vec peak{};
        for (int point = -grid.reach; point <= grid.reach; ++point) {
            peak = max(peak, logarithm(point));
        }
        const auto proposal = [&](int point) {
            return exp(min(max(logarithm(point) - peak, splat(-60)), vec{}));
        };
        vec total{};
        for (int point = -grid.reach; point <= grid.reach; ++point) {
            total += proposal(point);
        }
        const vec wanted = load(uniforms + first) * total;
        vec so_far{};
        vec drawn = splat(-grid.reach);
        for (int point = -grid.reach; point < grid.reach; ++point) {
            so_far += proposal(point);
            drawn = so_far <= wanted ? drawn + 1 : drawn;
        }
        store(steps + first, drawn * grid.spacing);
        store(peaks + first, peak);
        store(totals + first, total);
    }
}

template <>
void scatter_particles<target>(
    const float* rows, int count, const float* shares, float* scatter, int stride)
{
    for (int a = 0; a < count; ++a) {
        for (int b = 0; b <= a; ++b) {
            vec total{};
            for (int first = 0; first < stride; first += lanes) {
                total += load(shares + first) * load(rows + a * stride + first) *
                         load(rows + b * stride + first);
            }
            scatter[a * count + b] = sum(total);
        }
    }
}

} // namespace gr::ofdma

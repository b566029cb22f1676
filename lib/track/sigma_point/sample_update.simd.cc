#include "track/sigma_point/sample_update.h"

#include "simd/vec.h"

namespace gr::ofdma {

using namespace simd;

namespace {

struct parts {
    float re;
    float im;
};

/// The measurement as a linear function of the weights, at the offsets' mean.
struct linear_model {
    linear_model(const state_layout& layout,
                 const time_sample& sample,
                 const root_view& root,
                 const float* mean)
        : first(layout.first)
    {
        const int weights = first[layout.sources];
        alignas(64) float turn[2 * most_sources];
        for (int source = 0; source < layout.sources; source += lanes) {
            const vec cfo = load(mean + weights + source);
            store(turn + source, most_sources,
                  phasor(load(sample.turns + source) + cfo * sample.time));
        }
        for (int row = weights / lanes * lanes; row < root.capacity; row += lanes) {
            store(rows + row, most_states, cvec{});
        }
        for (int source = 0; source < layout.sources; ++source) {
            const parts by{ turn[source], turn[most_sources + source] };
            for (int row = first[source]; row < first[source + 1]; row += 2) {
                const parts sent{ sample.regressors[row], sample.regressors[row + 1] };
                const float im = by.re * sent.im + by.im * sent.re;
                rows[row] = rows[most_states + row + 1] = by.re * sent.re - by.im * sent.im;
                rows[row + 1] = -im;
                rows[most_states + row] = im;
            }
        }
    }

    /// One source's signal, for weights that lie `tile_stride` apart from tile to tile.
    parts signal(int source, const float* weights, int tile_stride) const
    {
        parts total{};
        const unsigned end = first[source + 1];
        for (unsigned row = first[source]; row < end; row += 2) {
            const float* weight = weights + row / tile_rows * tile_stride + row % tile_rows;
            total.re += rows[row] * weight[0] + rows[row + 1] * weight[1];
            total.im += rows[row] * weight[1] - rows[row + 1] * weight[0];
        }
        return total;
    }

    const int* first;
    alignas(64) float rows[2 * most_states]; ///< H: for the real part, then the imaginary
};

/// The first and second differences of the measurement, along one column of the root in each lane.
struct differences {
    cvec slope;
    cvec curvature;
};

/// Adds a source whose `signal` a column turns by `turns` and changes by `change`.
void add_source(differences& total, bool linearise, parts signal, vec turns, cvec change)
{
    const cvec level{ splat(signal.re), splat(signal.im) };
    const auto times_j = [](cvec value) { return cvec{ -value.im, value.re }; };
    if (linearise) {
        total.slope = total.slope + times_j(level) * (6.28318531F * turns) + change;
        return;
    }
    const cvec turn = phasor(sigma_spread * turns);
    const vec sine = turn.im * (1 / sigma_spread);
    const vec sag = (turn.re - 1) * (1 / (sigma_spread * sigma_spread));
    total.slope = total.slope + times_j(level) * sine + change * turn.re;
    total.curvature = total.curvature + level * sag + times_j(change) * sine;
}

/// The differences along the offsets' columns from `first_column`, as many as fit in a vector.
differences differ(const state_layout& layout,
                   bool linearise,
                   const linear_model& model,
                   const parts* signals,
                   float time,
                   const root_view& root,
                   int first_column)
{
    differences total{};
    for (int source = 0; source < layout.sources; ++source) {
        const int offset_row = layout.first[layout.sources] + source;
        vec cfo{};
        cvec change{};
        for (int lane = 0; lane < lanes && first_column + lane < root.size; ++lane) {
            const int column = first_column + lane;
            const parts moved =
                model.signal(source, &element(root, 0, column), root.capacity * tile_rows);
            const auto here = lane_index == lane;
            cfo = here ? splat(element(root, offset_row, column)) : cfo;
            change = { here ? splat(moved.re) : change.re, here ? splat(moved.im) : change.im };
        }
        add_source(total, linearise, signals[source], cfo * time, change);
    }
    return total;
}

/// The part of the innovation's covariance that the state does not explain linearly.
struct unexplained {
    float re;
    float im;
    float cross;

    void add(float weight, cvec terms)
    {
        re += weight * sum(terms.re * terms.re);
        im += weight * sum(terms.im * terms.im);
        cross += weight * sum(terms.re * terms.im);
    }
};

/// Makes the noise white. It has `noise_power`, and `extra` in units of that.
void whiten(white_measurement& measurement, int size, float noise_power, unexplained extra)
{
    const float re = 0.5F + extra.re;
    const float shared = extra.cross / re;
    const float left = extra.im - shared * extra.cross; // negative only by rounding
    const float re_scale = 1 / __builtin_sqrtf(re * noise_power);
    const float im_scale = 1 / __builtin_sqrtf((0.5F + (left > 0 ? left : 0)) * noise_power);
    for (int column = 0; column < size; column += lanes) {
        const vec one = load(measurement.effect[0] + column);
        const vec other = load(measurement.effect[1] + column);
        store(measurement.effect[0] + column, re_scale * one);
        store(measurement.effect[1] + column, im_scale * (other - shared * one));
    }
    float* innovation = measurement.innovation;
    innovation[1] = im_scale * (innovation[1] - shared * innovation[0]);
    innovation[0] *= re_scale;
}

} // namespace

template <>
void update_by_sample<target>(const state_layout& layout,
                              const curvature_weights& rule,
                              const time_sample& sample,
                              const root_view& root,
                              float* mean)
{
    const linear_model model(layout, sample, root, mean);
    white_measurement measurement;
    project_columns<target>(root, model.rows, measurement);

    parts signals[most_sources];
    parts predicted{};
    for (int source = 0; source < layout.sources; ++source) {
        signals[source] = model.signal(source, mean, tile_rows);
        predicted = { predicted.re + signals[source].re, predicted.im + signals[source].im };
    }

    unexplained extra{};
    parts shift{};
    const float per_noise = 1 / sample.noise_power;
    for (int column = layout.first[layout.sources]; column < root.size; column += lanes) {
        const auto found =
            differ(layout, rule.linearise, model, signals, sample.time, root, column);
        for (int lane = 0; lane < lanes && column + lane < root.size; ++lane) {
            measurement.effect[0][column + lane] = found.slope.re[lane];
            measurement.effect[1][column + lane] = found.slope.im[lane];
        }
        extra.add(rule.each * per_noise, found.curvature);
        shift = { shift.re + sum(found.curvature.re), shift.im + sum(found.curvature.im) };
    }
    const float together = rule.together * per_noise;
    extra = { extra.re + together * shift.re * shift.re, extra.im + together * shift.im * shift.im,
              extra.cross + together * shift.re * shift.im };

    measurement.innovation[0] = sample.value[0] - predicted.re - shift.re;
    measurement.innovation[1] = sample.value[1] - predicted.im - shift.im;
    whiten(measurement, root.size, sample.noise_power, extra);
    update_root<target>(root, mean, measurement);
}

} // namespace gr::ofdma

#include "track/particle/particle_cloud.h"

#include "track/particle/particle_kernels.h"

#include <numeric>

namespace gr::ofdma {

particle_cloud::particle_cloud(int states,
                               const dynamics& motion,
                               const particle_settings& settings)
    : d_size(states), d_stride(simd::padded(settings.particles)), d_motion(motion),
      d_settings(settings), d_states(states * d_stride), d_deviations((states + 1) * d_stride, -1),
      d_mixed(d_states), d_matrix(states * (states + 1)), d_direction(states),
      d_log_shares(count()), d_parents(count()), d_shares(d_stride), d_fits(d_stride),
      d_slopes(d_stride), d_uniforms(d_stride), d_steps(d_stride), d_peaks(d_stride),
      d_totals(d_stride)
{
}

double particle_cloud::bytes_per_state(int particles)
{
    return 4.0 * sizeof(float) * simd::padded(particles);
}

void particle_cloud::start(splitmix random)
{
    d_random = random;
    std::fill(d_states.begin(), d_states.end(), 0);
    std::fill(d_log_shares.begin(), d_log_shares.end(), 0);
    normalise();
}

void particle_cloud::draw_offsets(std::vector<double>& grid,
                                  double lowest,
                                  double highest,
                                  bool evenly)
{
    const double peak = *std::max_element(grid.begin(), grid.end());
    double total = 0;
    for (double& value : grid) {
        value = total += std::exp(value - peak);
    }
    for (int particle = 0; particle < count(); ++particle) {
        const double uniform = d_random.uniform();
        const double wanted = total * (evenly ? (particle + uniform) / count() : uniform);
        const auto point = std::upper_bound(grid.begin(), grid.end() - 1, wanted) - grid.begin();
        row(0)[particle] = lowest + (highest - lowest) * point / (grid.size() - 1);
    }
}

void particle_cloud::predict(double symbols)
{
    d_symbols = symbols;
    OFDMA_SIMD(turn_particles)
    (row(1), d_size / 2, row(0), d_motion.lever(symbols) / two_pi, d_motion.fading_decay, d_stride);
    std::for_each(row(0), row(1), [&](float& cfo) { cfo *= d_motion.cfo_decay; });
}

void particle_cloud::deviate_from(const double* reference)
{
    for (int state = 0; state < d_size; ++state) {
        const float centre = reference[state];
        std::transform(row(state), row(state) + d_stride, &d_deviations[state * d_stride],
                       [=](float value) { return value - centre; });
    }
}

/// d_mixed = matrix · [u, −1]
void particle_cloud::mix(matrix_view matrix)
{
    for (int column = 0; column <= d_size; ++column) {
        std::copy_n(&matrix(0, column), d_size, &d_matrix[column * d_size]);
    }
    OFDMA_SIMD(mix_particles)
    (d_matrix.data(), d_size, d_size + 1, d_deviations.data(), d_mixed.data(), d_stride);
}

// A step s moves a particle by s · direction, so its log-likelihood is a parabola in s. Only the
// parabola's height and slope differ between particles.
void particle_cloud::draw(const particle_evidence& evidence)
{
    tangent({ 0, 0, d_size }, evidence.reference, 1, d_motion.step_lever(d_symbols),
            d_direction.data());
    deviate_from(evidence.reference);
    mix(evidence.sensitivity);
    std::fill(d_fits.begin(), d_fits.end(), 0);
    std::fill(d_slopes.begin(), d_slopes.end(), 0);
    const double walk = d_symbols * d_motion.cfo_walk;
    double curvature = 1 / walk;
    for (int state = 0; state < d_size; ++state) {
        const float along = d_direction[state];
        const float pull = evidence.sensitivity(state, d_size);
        const float* deviations = &d_deviations[state * d_stride];
        const float* excess = &d_mixed[state * d_stride]; // Wu − b
        for (int particle = 0; particle < d_stride; ++particle) {
            d_fits[particle] += deviations[particle] * (pull - excess[particle]) / 2;
            d_slopes[particle] -= along * excess[particle];
        }
        curvature += along * std::inner_product(d_direction.begin(), d_direction.end(),
                                                &evidence.sensitivity(0, state), 0.0);
    }
    std::generate_n(d_uniforms.begin(), count(), [&] { return d_random.uniform(); });
    const proposal_grid grid{ d_slopes.data(), static_cast<float>(curvature),
                              static_cast<float>(d_settings.grid_step * std::sqrt(walk)),
                              d_settings.grid_points / 2 };
    OFDMA_SIMD(draw_steps)
    (grid, d_uniforms.data(), d_steps.data(), d_peaks.data(), d_totals.data(), d_stride);
}

void particle_cloud::update(const particle_evidence& evidence)
{
    draw(evidence);
    for (int particle = 0; particle < count(); ++particle) {
        d_log_shares[particle] +=
            d_fits[particle] + d_peaks[particle] + std::log(d_totals[particle]);
    }
    normalise();

    std::transform(row(0), row(1), d_steps.begin(), row(0), std::plus<>());
    OFDMA_SIMD(turn_particles)
    (row(1), d_size / 2, d_steps.data(), d_motion.step_lever(d_symbols) / two_pi, 1, d_stride);
    deviate_from(evidence.reference);
    mix(evidence.gain);
    std::transform(d_states.begin() + d_stride, d_states.end(), d_mixed.begin() + d_stride, row(1),
                   std::minus<>());
}

void particle_cloud::normalise()
{
    const double peak = *std::max_element(d_log_shares.begin(), d_log_shares.end());
    float total = 0;
    for (int particle = 0; particle < count(); ++particle) {
        d_log_shares[particle] -= peak;
        // The floor keeps products clear of denormals, which are slow.
        total += d_shares[particle] = std::exp(std::max<float>(d_log_shares[particle], -30));
    }
    std::for_each_n(d_shares.begin(), count(), [=](float& share) { share /= total; });
}

void particle_cloud::summarise(double* mean, matrix_view covariance)
{
    for (int state = 0; state < d_size; ++state) {
        mean[state] = OFDMA_SIMD(dot)(row(state), d_shares.data(), d_stride);
    }
    deviate_from(mean);
    OFDMA_SIMD(scatter_particles)
    (d_deviations.data(), d_size, d_shares.data(), d_matrix.data(), d_stride);
    for (int a = 0; a < d_size; ++a) {
        for (int b = 0; b <= a; ++b) {
            covariance(b, a) = covariance(a, b) += d_matrix[a * d_size + b];
        }
    }
}

void particle_cloud::resample()
{
    if (OFDMA_SIMD(dot)(d_shares.data(), d_shares.data(), d_stride) * count() <= 2) {
        return;
    }
    const double first = d_random.uniform();
    int parent = 0;
    double so_far = d_shares[0];
    for (int particle = 0; particle < count(); ++particle) {
        while (so_far * count() <= particle + first && parent + 1 < count()) {
            so_far += d_shares[++parent];
        }
        d_parents[particle] = parent;
    }
    for (int state = 0; state < d_size; ++state) {
        const float* parents = row(state);
        std::transform(d_parents.begin(), d_parents.end(), d_mixed.begin(),
                       [=](int index) { return parents[index]; });
        std::copy_n(d_mixed.begin(), count(), row(state));
    }
    std::fill(d_log_shares.begin(), d_log_shares.end(), 0);
    normalise();
}

} // namespace gr::ofdma

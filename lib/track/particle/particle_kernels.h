#pragma once

// Arithmetic on particle rows: a row holds one state of every particle, `stride` floats in whole
// vectors, so that each particle has a lane.

#include "simd/dispatch.h"

namespace gr::ofdma {

/// Multiplies `weights` pairs of rows, real and imaginary, by gain · exp(j2π turns_per_unit · by).
template <simd::isa>
void turn_particles(
    float* rows, int weights, const float* by, float turns_per_unit, float gain, int stride);

/// out[i] = Σ_j matrix(i, j) · in[j], for a matrix stored column after column.
template <simd::isa>
void mix_particles(
    const float* matrix, int outputs, int inputs, const float* in, float* out, int stride);

/// A grid of steps s = spacing · (−reach … reach) about every particle, on which the logarithm of
/// the proposal (28) is slope · s − curvature · s² / 2.
struct proposal_grid {
    const float* slopes; ///< row
    float curvature;
    float spacing;
    int reach;
};

/// Draws a step for each of `uniforms` as in (29). The proposal's sum is exp(peak) · total.
template <simd::isa>
void draw_steps(const proposal_grid& grid,
                const float* uniforms,
                float* steps,
                float* peaks,
                float* totals,
                int stride);

/// scatter[a × count + b] = Σ shares · rows[a] · rows[b], for a ≥ b.
template <simd::isa>
void scatter_particles(
    const float* rows, int count, const float* shares, float* scatter, int stride);

} // namespace gr::ofdma

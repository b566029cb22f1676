#pragma once

// From soft bits back to the signal that they imply, in carrier rows.

#include "simd/dispatch.h"

namespace gr::ofdma {

/// The mean and variance of one antenna's points, given `llrs` [bit × stride + slot] of bits
/// taken as independent. Where `is_data` is 0 the mean
/// is `known` instead, and certain. Returns the expected number of wrong decisions.
template <simd::isa>
float expect_points(const float* llrs,

                    int bits_per_point,
                    float scale,
                    const float* is_data,
                    const float* known,
                    float* mean,
                    float* variance,
                    int count,
                    int stride);

/// out = llrs · (1 + gain · noise_power / variance) for `rows` real rows.
template <simd::isa>
void sharpen_llrs(const float* llrs,
                  const float* variance,
                  float noise_power,
                  float gain,
                  float* out,
                  int count,
                  int stride,
                  int rows);

/// signal = Σ_tx response · mean, and uncertain += Σ_tx |response|² · variance. Returns
/// the sum of `uncertain`.
template <simd::isa>
float rebuild_signal(const float* response,
                     const float* mean,
                     const float* variance,
                     int tx_count,
                     float* signal,
                     float* uncertain,
                     int count,
                     int stride);

/// uncertain ← 1 / (1 / uncertain + 1 / (4 · variance)). Returns its sum.
template <simd::isa>
float bound_uncertainty(float* uncertain, const float* variance, int count);

/// Sums over carriers, each weighted by 1 / (variance + uncertain).
struct signal_match {
    float energy;     ///< Σ |signal|²
    float in_phase;   ///< Re Σ conj(signal) · error
    float quadrature; ///< Im Σ conj(signal) · error
    float misfit;     ///< Σ |error|²
};

template <simd::isa>
signal_match match_signal(const float* signal,
                          const float* error,
                          const float* variance,
                          const float* uncertain,
                          int count,
                          int stride);

} // namespace gr::ofdma

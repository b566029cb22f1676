#pragma once

namespace gr::ofdma {

/// The filter that estimates each offset sample by sample within a symbol.
enum class offset_filter_type {
    none, ///< the tracker's offsets stand
    ekf,
    ukf,
    cdkf,
    hinf ///< extended H∞, which is not told the noise power
};

/// Offsets are in carrier spacings.
struct offset_filter_settings {
    offset_filter_type type = offset_filter_type::ekf;
    double cfo_variance = 1e-3; ///< of the tracker's offset, where the filter starts; 1e-12 to 1
    double step_variance = 0;   ///< of the offset's step from one sample to the next; 0 to 1
    /// The noise that the filter assumes, from 1e-6 to 1e6: times the measured noise power, or for
    /// hinf times the received power.
    double noise_weight = 1;
    /// Bounds the error of hinf. Levels near or below √(fft_len · cfo_variance) are refused, since
    /// for them the filter need not exist.
    double hinf_level = 1e3;
    /// The tracker's phase holds at the FFT window's first sample, and not at its centre.
    bool anchor_at_start = false;
};

struct mmse_sd_settings {
    int iterations = 5; ///< rounds of detection and offset filtering, from 1 to 32
    /// Cancels soft decisions, the last round's too, and counts what is uncertain in the others'
    /// points and offsets as noise. Otherwise, as in the paper, whatever is cancelled is taken for
    /// exact, and every round starts with all users undecided.
    bool soft_feedback = true;
    /// The MMSE solve stops when its error is this share of the noise power; 1e-8 to 1.
    double tolerance = 0.03;
    offset_filter_settings filter;
};

} // namespace gr::ofdma

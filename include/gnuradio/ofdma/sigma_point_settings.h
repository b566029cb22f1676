#pragma once

namespace gr::ofdma {

/// How the Sigma-Point block carries the offsets' uncertainty through the measurement.
enum class joint_rule {
    ekf, ///< by the Jacobian
    ukf, ///< by the unscented transform
    cdkf ///< by central differences
};

/// The ML block's search. The defaults are the paper's.
struct ml_settings {
    int iterations = 20;     ///< of EM, from 1 to 1000
    double grid_step = 1e-3; ///< carrier spacings between the offsets tried, from 1e-5 to 0.1
};

} // namespace gr::ofdma

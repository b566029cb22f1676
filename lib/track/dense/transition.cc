#include "track/dense/transition.h"

namespace gr::ofdma {

transition::transition(const state_block& block,
                       double* mean,
                       const dynamics& motion,
                       double symbols)
    : d_block(block), d_mean(mean),
      d_rotation(std::polar(motion.fading_decay, motion.lever(symbols) * mean[block.first])),
      d_cfo_decay(motion.cfo_decay), d_lever(motion.lever(symbols))
{
    mean[block.first] *= d_cfo_decay;
    turn_mean();
}

transition::transition(const state_block& block, double* mean, double radians)
    : d_block(block), d_mean(mean), d_rotation(std::polar(1.0, radians))
{
    turn_mean();
}

void transition::turn_mean() const
{
    for (int index = 0; index < d_block.weight_count(); ++index) {
        double* parts = d_mean + d_block.weight(index);
        const cdouble turned = d_rotation * cdouble(parts[0], parts[1]);
        parts[0] = turned.real();
        parts[1] = turned.imag();
    }
}

void transition::apply_left(matrix_view a) const
{
    const double cosine = d_rotation.real();
    const double sine = d_rotation.imag();
    for (int column = 0; column < a.columns; ++column) {
        double* values = &a(0, column);
        const double turn = d_lever * values[d_block.first];
        for (int at = d_block.weight(0); at < d_block.first + d_block.size; at += 2) {
            const double re = values[at];
            const double im = values[at + 1];
            values[at] = cosine * re - sine * im - turn * d_mean[at + 1];
            values[at + 1] = sine * re + cosine * im + turn * d_mean[at];
        }
        values[d_block.first] *= d_cfo_decay;
    }
}

void transition::apply_right(matrix_view a) const
{
    const double cosine = d_rotation.real();
    const double sine = d_rotation.imag();
    for (int at = d_block.weight(0); at < d_block.first + d_block.size; at += 2) {
        const double re_by_cfo = -d_lever * d_mean[at + 1];
        const double im_by_cfo = d_lever * d_mean[at];
        for (int row = 0; row < a.rows; ++row) {
            const double cfo = a(row, d_block.first);
            const double re = a(row, at);
            const double im = a(row, at + 1);
            a(row, at) = cosine * re - sine * im + re_by_cfo * cfo;
            a(row, at + 1) = sine * re + cosine * im + im_by_cfo * cfo;
        }
    }
    for (int row = 0; row < a.rows; ++row) {
        a(row, d_block.first) *= d_cfo_decay;
    }
}

void tangent(
    const state_block& block, const double* mean, double cfo, double radians, double* direction)
{
    direction[block.first] = cfo;
    for (int index = 0; index < block.weight_count(); ++index) {
        const int at = block.weight(index);
        direction[at] = -radians * mean[at + 1];
        direction[at + 1] = radians * mean[at];
    }
}

} // namespace gr::ofdma

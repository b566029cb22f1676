#include "acquire/training_model.h"

#include "link/require.h"

namespace gr::ofdma {
namespace {

/// Maps weights of unit variance to what is observed.
matrix
observation_matrix(const user_layout& user, const channel_basis& basis, int first_tx, int tx_count)
{
    matrix model(user.training_symbols * user.carrier_count, tx_count * basis.rank());
    for (int column = 0; column < model.columns; ++column) {
        const int weight = column % basis.rank();
        for (int row = 0; row < model.rows; ++row) {
            const int slot = row % user.carrier_count;
            const cdouble sent =
                user.known(row / user.carrier_count).get(first_tx + column / basis.rank(), slot);
            model(row, column) =
                sent * basis.vectors(slot, weight) * std::sqrt(basis.variances[weight]);
        }
    }
    return model;
}

} // namespace

training_modes::training_modes(const user_layout& user,
                               const channel_basis& basis,
                               int first_tx,
                               int tx_count)
    : training_modes(user, basis, decompose(observation_matrix(user, basis, first_tx, tx_count)))
{
}

training_modes::training_modes(const user_layout& user,
                               const channel_basis& basis,
                               const singular_modes& modes)
    : observations(modes.left.rows), count(modes.left.columns),
      to_modes(
          count, observations, [&](int mode, int row) { return std::conj(modes.left(row, mode)); }),
      to_observed(observations, count, [&](int row, int mode) { return modes.left(row, mode); }),
      to_weights(count,
                 count,
                 [&](int weight, int mode) {
                     const double energy = modes.energies[mode];
                     const double variance = basis.variances[weight % basis.rank()];
                     return modes.right(weight, mode) *
                            (energy > 0 ? std::sqrt(variance / energy) : 0);
                 }),
      positions(simd::padded(observations)), blind_share(0), d_kept(levels * simd::padded(count)),
      d_freedom(levels), d_weight_errors(levels * count)
{
    for (int row = 0; row < observations; ++row) {
        positions[row] = user.carriers[row % user.carrier_count];
    }
    for (int level = 0; level < levels; ++level) {
        const double ratio = snr(level);
        for (int mode = 0; mode < count; ++mode) {
            const double gain = 1 + ratio * modes.energies[mode];
            d_kept[level * simd::padded(count) + mode] = 1 - 1 / gain;
            d_freedom[level] += std::log(gain);
            for (int weight = 0; weight < count; ++weight) {
                d_weight_errors[level * count + weight] += basis.variances[weight % basis.rank()] *
                                                           power_of(modes.right(weight, mode)) *
                                                           ratio / gain;
            }
        }
    }
    const int tx_count = count / basis.rank();
    for (int weight = 0; weight < count; ++weight) {
        blind_share +=
            weight_errors(levels - 1)[weight] / (snr(levels - 1) * user.carrier_count * tx_count);
    }
}

training_model::training_model(layout_ptr of) : layout(std::move(of)), map(*layout)
{
    for (int user = 0; user < layout->user_count; ++user) {
        bases.push_back(make_basis(*layout, user));
    }
    for (const auto& each : map.branches) {
        if (each.rx != 0) {
            continue;
        }
        const auto& modes = d_modes.emplace_back(layout->users[each.user], bases[each.user],
                                                 each.first_tx, each.tx_count);
        require(modes.blind_share < 0.01 && modes.count < modes.observations, "user ", each.user,
                ": its training (", modes.observations, " values) cannot determine ", modes.count,
                " channel weights and the noise; lengthen the training or shorten the channel's "
                "delay spread");
    }
}

model_ptr make_model(const link_spec& link)
{
    return std::make_shared<training_model>(make_layout(link));
}

} // namespace gr::ofdma

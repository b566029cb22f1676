#include "track/dense/schmidt_update.h"

namespace gr::ofdma {
namespace {

constexpr int most_halvings = 4;

} // namespace

schmidt_update::schmidt_update(const std::vector<cell>& cells)
    : d_inverses(most_states(cells), most_states(cells) + 1), d_regression(d_inverses),
      d_explained(d_inverses), d_remainder(d_inverses), d_factor(d_inverses),
      d_posterior(d_inverses), d_whitened(d_inverses), d_sensitivity(d_inverses)
{
}

void schmidt_update::share(const cell& home, matrix_view reported)
{
    if (home.parties.size() == 1) {
        return;
    }
    for (const auto [first, count] : home.parties) {
        const auto factored = d_factor.shaped(count, count);
        const auto inverse = d_inverses.shaped(home.size, home.size).square(first, count);
        factored.assign(reported.square(first, count));
        inverse.set_identity();
        factor(factored);
        solve_lower(factored, inverse);
        solve_upper(factored, inverse);
    }
}

bool schmidt_update::factor_remainder(matrix_view own_covariance,
                                      matrix_view explained,
                                      double cross_gain)
{
    const auto remainder = d_remainder.shaped(d_own.count, d_own.count);
    remainder.assign(own_covariance);
    if (cross_gain > 0) {
        remainder.add(explained, -square(cross_gain));
    }
    return factor(remainder);
}

// The party's error is a regression on the others' errors, plus a remainder D that is independent
// of them. So P⁻¹ = regressionᵀ D⁻¹ regression + the others' inverses, and P is positive definite
// just if D is.
bool schmidt_update::prepare(const cell& home,
                             index_range own,
                             matrix_view covariance,
                             matrix_view information)
{
    d_own = own;
    d_information = information;
    const auto inverses = d_inverses.shaped(home.size, home.size);
    const auto regression = d_regression.shaped(own.count, home.size);
    const auto explained = d_explained.shaped(own.count, own.count);
    const auto total = d_factor.shaped(home.size, home.size);
    regression.clear();
    explained.clear();
    total.assign(information);
    for (const auto [first, count] : home.parties) {
        if (first != own.first) {
            const auto cross = covariance.part(first, own.first, count, own.count);
            const auto slope = regression.part(0, first, own.count, count);
            add_inner_product(slope, cross, inverses.square(first, count), -1);
            add_product(explained, slope, cross, -1);
            total.square(first, count).add(inverses.square(first, count));
        }
    }

    double cross_gain = home.parties.size() > 1 ? 1 : 0;
    while (!factor_remainder(covariance.square(own.first, own.count), explained, cross_gain)) {
        if (cross_gain == 0) {
            return false;
        }
        cross_gain = cross_gain * (1 << most_halvings) > 1 ? cross_gain / 2 : 0;
    }
    regression.assign(regression, cross_gain);
    regression.part(0, own.first, own.count, own.count).set_identity();
    solve_lower(d_remainder.shaped(own.count, own.count), regression);
    add_gram(total, regression);
    return factor(total);
}

matrix_view schmidt_update::posterior()
{
    const int size = d_information.rows;
    const auto factored = d_factor.shaped(size, size);
    const auto columns = d_posterior.shaped(size, d_own.count);
    columns.clear();
    columns.part(d_own.first, 0, d_own.count, d_own.count).set_identity();
    const int rest = size - d_own.first; // the rows above stay zero
    solve_lower(factored.square(d_own.first, rest),
                columns.part(d_own.first, 0, rest, d_own.count));
    solve_upper(factored, columns);
    return columns;
}

// [W, b] = the party's rows of [G, h] − G A⁻¹ [G, h]
matrix_view schmidt_update::sensitivity()
{
    const int size = d_information.rows;
    const int count = d_own.count;
    const auto whitened = d_whitened.shaped(size, count + 1);
    whitened.part(0, 0, size, count).assign(d_information.part(0, d_own.first, size, count));
    whitened.part(0, count, size, 1).assign(d_information.part(0, size, size, 1));
    const auto result = d_sensitivity.shaped(count, count + 1);
    result.assign(whitened.part(d_own.first, 0, count, count + 1));
    solve_lower(d_factor.shaped(size, size), whitened);
    add_inner_product(result, whitened.part(0, 0, size, count), whitened, -1);
    return result;
}

// hᵀA⁻¹h / 2 − log det A / 2
schmidt_update::verdict schmidt_update::outcome()
{
    const int size = d_information.rows;
    const auto factored = d_factor.shaped(size, size);
    const auto whitened = d_whitened.shaped(size, 1);
    whitened.assign(d_information.part(0, size, size, 1));
    solve_lower(factored, whitened);
    double total = 0;
    for (int i = 0; i < size; ++i) {
        total += square(whitened(i, 0)) / 2 - std::log(factored(i, i));
    }
    solve_upper(factored, whitened);
    return { whitened.data, total };
}

} // namespace gr::ofdma

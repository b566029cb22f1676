#include "math/real_matrix.h"

#include <Eigen/Cholesky>

namespace gr::ofdma {
namespace {

using mapped = Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>>;

mapped map(matrix_view a) { return { a.data, a.rows, a.columns, Eigen::OuterStride<>(a.stride) }; }

} // namespace

void add_product(matrix_view sum, matrix_view a, matrix_view b, double gain)
{
    map(sum).noalias() += gain * map(a) * map(b);
}

void add_inner_product(matrix_view sum, matrix_view a, matrix_view b, double gain)
{
    map(sum).noalias() += gain * map(a).transpose() * map(b);
}

void add_gram(matrix_view sum, matrix_view a)
{
    map(sum).selfadjointView<Eigen::Lower>().rankUpdate(map(a).transpose());
}

bool factor(matrix_view a)
{
    mapped values = map(a);
    return Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(values).info() == Eigen::Success;
}

void solve_lower(matrix_view factored, matrix_view b)
{
    if (b.columns == 1) {
        map(factored).triangularView<Eigen::Lower>().solveInPlace(map(b).col(0));
    } else {
        map(factored).triangularView<Eigen::Lower>().solveInPlace(map(b));
    }
}

void solve_upper(matrix_view factored, matrix_view b)
{
    if (b.columns == 1) {
        map(factored).transpose().triangularView<Eigen::Upper>().solveInPlace(map(b).col(0));
    } else {
        map(factored).transpose().triangularView<Eigen::Upper>().solveInPlace(map(b));
    }
}

} // namespace gr::ofdma

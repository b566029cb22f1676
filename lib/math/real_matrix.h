#pragma once

// Real dense algebra in the caller's memory. Eigen does the work, behind this header.

#include <algorithm>
#include <vector>

namespace gr::ofdma {

/// Part of a matrix that is stored column after column.
struct matrix_view {
    double* data;
    int rows;
    int columns;
    int stride;

    double& operator()(int row, int column) const { return data[column * stride + row]; }

    matrix_view part(int row, int column, int row_count, int column_count) const
    {
        return { &(*this)(row, column), row_count, column_count, stride };
    }

    /// A square on the diagonal.
    matrix_view square(int first, int count) const { return part(first, first, count, count); }

    void clear() const
    {
        for (int column = 0; column < columns; ++column) {
            std::fill_n(&(*this)(0, column), rows, 0.0);
        }
    }

    void set_identity() const
    {
        clear();
        for (int i = 0; i < rows; ++i) {
            (*this)(i, i) = 1;
        }
    }

    void assign(const matrix_view& other, double gain = 1) const
    {
        for_each_with(other, [gain](double& own, double given) { own = gain * given; });
    }

    void add(const matrix_view& other, double gain = 1) const
    {
        for_each_with(other, [gain](double& own, double given) { own += gain * given; });
    }

private:
    template <class Visit>
    void for_each_with(const matrix_view& other, Visit visit) const
    {
        for (int column = 0; column < columns; ++column) {
            for (int row = 0; row < rows; ++row) {
                visit((*this)(row, column), other(row, column));
            }
        }
    }
};

/// Memory for a matrix, zeros at first.
class real_matrix
{
public:
    real_matrix(int rows, int columns) : d_rows(rows), d_columns(columns), d_values(rows * columns)
    {
    }

    matrix_view view() { return shaped(d_rows, d_columns); }

    /// The same memory as scratch space of another shape, which must be no larger.
    matrix_view shaped(int rows, int columns) { return { d_values.data(), rows, columns, rows }; }

private:
    int d_rows;
    int d_columns;
    std::vector<double> d_values;
};

/// sum += gain · a · b
void add_product(matrix_view sum, matrix_view a, matrix_view b, double gain = 1);

/// sum += gain · aᵀ · b
void add_inner_product(matrix_view sum, matrix_view a, matrix_view b, double gain = 1);

/// sum += aᵀ · a, in the lower triangle only
void add_gram(matrix_view sum, matrix_view a);

/// Replaces the lower triangle by the Cholesky factor L, unless `a` is not positive definite.
bool factor(matrix_view a);

/// b ← L⁻¹ b
void solve_lower(matrix_view factored, matrix_view b);

/// b ← L⁻ᵀ b
void solve_upper(matrix_view factored, matrix_view b);

} // namespace gr::ofdma

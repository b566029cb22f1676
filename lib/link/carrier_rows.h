#pragma once

#include "math/numbers.h"

namespace gr::ofdma {

/// A view of rows that hold one complex value for each of a user's carriers, laid out for SIMD:
/// `stride` real parts, then `stride` imaginary parts. A carrier's place in a row is its slot.
/// Slots past the last carrier hold zeros.
template <class Float>
struct basic_carrier_rows {
    Float* data;
    int stride;

    Float* operator[](int row) const { return data + 2 * stride * row; }

    cfloat get(int row, int slot) const
    {
        return { (*this)[row][slot], (*this)[row][stride + slot] };
    }

    void set(int row, int slot, cfloat value) const
    {
        (*this)[row][slot] = value.real();
        (*this)[row][stride + slot] = value.imag();
    }
};

using carrier_rows = basic_carrier_rows<float>;
using const_carrier_rows = basic_carrier_rows<const float>;

} // namespace gr::ofdma

#pragma once

#include <cmath>
#include <complex>

namespace tvfreq {

// Inverts a Hermitian Eigen matrix in place; false, leaving it spoilt, unless it is positive
// definite. On a few rows, Eigen's decompositions take far longer both to run and to compile.
template <class Matrix>
bool invert_positive(Matrix& matrix) {
    const int size = matrix.rows();
    for (int k = 0; k < size; ++k) {
        const double reciprocal = 1 / std::real(matrix(k, k));
        if (!(reciprocal > 0 && std::isfinite(reciprocal))) return false;
        matrix(k, k) = 1;
        for (int row = 0; row < size; ++row) matrix(row, k) *= reciprocal;
        for (int column = 0; column < size; ++column) {
            if (column == k) continue;
            const auto factor = matrix(k, column);
            matrix(k, column) = 0;
            for (int row = 0; row < size; ++row) matrix(row, column) -= factor * matrix(row, k);
        }
    }
    return true;
}

}  // namespace tvfreq

#pragma once

// The little linear algebra that an AR fit needs. At these sizes, Eigen takes longer both to run
// and to compile.

#include <array>
#include <vector>

#include "archive.h"
#include "gate.h"

namespace tvfreq::autoregressive {

constexpr int kHighestOrder = 16;

// Has room for a row: a sample, those before it, and a constant.
template <class Scalar>
using Vector = std::array<Scalar, kHighestOrder + 2>;

template <class Scalar>
class Matrix {
public:
    explicit Matrix(int size = 0, double diagonal = 0) : size_(size), entries_(size * size) {
        for (int i = 0; i < size; ++i) (*this)(i, i) = diagonal;
    }

    // From entries row by row, complex ones as two numbers. No entries give an empty matrix.
    explicit Matrix(const std::vector<double>& parts)
        : Matrix(std::lround(std::sqrt(parts.size() * sizeof(double) / sizeof(Scalar)))) {
        assign(parts.data());
    }

    void assign(const double* parts) {
        std::copy_n(parts, entries_.size() * sizeof(Scalar) / sizeof(double),
                    reinterpret_cast<double*>(entries_.data()));
    }

    int size() const { return size_; }
    Scalar& operator()(int row, int column) { return entries_[row * size_ + column]; }
    Scalar operator()(int row, int column) const { return entries_[row * size_ + column]; }

    double trace() const {
        double sum = 0;
        for (int i = 0; i < size_; ++i) sum += std::real((*this)(i, i));
        return sum;
    }

    void clear() { std::fill(entries_.begin(), entries_.end(), Scalar{}); }

    void scale(double factor) {
        for (Scalar& entry : entries_) entry *= factor;
    }

    Vector<Scalar> operator*(const Vector<Scalar>& x) const {
        Vector<Scalar> product{};
        for (int i = 0; i < size_; ++i) {
            for (int j = 0; j < size_; ++j) product[i] += (*this)(i, j) * x[j];
        }
        return product;
    }

    // Adds weight * conj(row) * row^T, which keeps the matrix exactly Hermitian.
    void add_outer(const Vector<Scalar>& row, double weight) {
        for (int i = 0; i < size_; ++i) {
            const Scalar left = conj(row[i]) * weight;
            (*this)(i, i) += std::real(left * row[i]);
            for (int j = i + 1; j < size_; ++j)
                (*this)(j, i) = conj((*this)(i, j) += left * row[j]);
        }
    }

    // Replaces this Hermitian matrix M by T M T^H.
    void transform(const Matrix& t) {
        std::array<Vector<Scalar>, kHighestOrder + 2> columns;  // of M T^H
        for (int j = 0; j < size_; ++j) {
            Vector<Scalar> row;
            for (int k = 0; k < size_; ++k) row[k] = conj(t(j, k));
            columns[j] = *this * row;
        }
        for (int j = 0; j < size_; ++j) {
            const Vector<Scalar> column = t * columns[j];
            (*this)(j, j) = std::real(column[j]);
            for (int i = 0; i < j; ++i) (*this)(j, i) = conj((*this)(i, j) = column[i]);
        }
    }

    // Replaces this Hermitian matrix, plus `ridge` times I, by L and 1 / D of L D L^H.
    // False unless it is positive definite.
    bool factorise(double ridge) {
        Matrix& m = *this;
        for (int k = 0; k < size_; ++k) {
            const double reciprocal = 1 / (std::real(m(k, k)) + ridge);
            if (!(reciprocal > 0 && reciprocal < INFINITY)) return false;
            m(k, k) = reciprocal;
            for (int i = size_ - 1; i > k; --i) {
                const Scalar factor = m(i, k) * reciprocal;
                for (int j = k + 1; j <= i; ++j) m(i, j) -= factor * conj(m(j, k));
                m(i, k) = factor;
            }
        }
        return true;
    }

    // M^-1 x, once factorised.
    Vector<Scalar> solve(Vector<Scalar> x) const {
        for (int i = 0; i < size_; ++i) {
            for (int j = 0; j < i; ++j) x[i] -= (*this)(i, j) * x[j];
        }
        for (int i = size_ - 1; i >= 0; --i) {
            x[i] *= std::real((*this)(i, i));
            for (int j = i + 1; j < size_; ++j) x[i] -= conj((*this)(j, i)) * x[j];
        }
        return x;
    }

    void archive(Archive& archive) { archive(entries_); }

private:
    int size_;
    std::vector<Scalar> entries_;
};

// Without conjugation.
template <class Scalar>
Scalar dot(const Vector<Scalar>& a, const Vector<Scalar>& b, int size) {
    Scalar sum{};
    for (int i = 0; i < size; ++i) sum += a[i] * b[i];
    return sum;
}

// Makes `row` the newest sample followed by the `order` before it.
template <class Scalar, class Sample>
void shift_in(Vector<Scalar>& row, int order, Sample sample) {
    std::copy_backward(row.begin(), row.begin() + order, row.begin() + order + 1);
    row[0] = is_finite(sample) ? Scalar(sample) : Scalar{};
}

}  // namespace tvfreq::autoregressive

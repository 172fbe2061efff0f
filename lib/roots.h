#pragma once

#include <cmath>
#include <complex>

namespace tvfreq {

// Aberth's iteration. True once the roots have stopped moving.
template <class Scalar>
bool polish_roots(std::complex<double>* roots, const Scalar* a, int degree) {
    using Complex = std::complex<double>;
    constexpr int kMostSweeps = 60;
    const auto reciprocal = [](Complex z) { return std::conj(z) / std::norm(z); };
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
        bool still = true;
        for (int k = 0; k < degree; ++k) {
            const Complex z = roots[k];
            Complex value = 1, slope = 0, repulsion = 0;
            for (int j = 0; j < degree; ++j) {
                slope = slope * z + value;
                value = value * z - a[j];
                if (j != k) repulsion += reciprocal(z - roots[j]);
            }
            const Complex step = value * reciprocal(slope - value * repulsion);
            roots[k] -= step;
            still &= std::norm(step) < 1e-12 * (1 + std::norm(z));
        }
        if (still) return true;
    }
    return false;
}

// The roots of z^degree - a[0] z^(degree - 1) - ... - a[degree - 1]. If `warm`, `roots` holds
// those of a like polynomial to start from. True if they were found.
template <class Scalar>
bool find_roots(std::complex<double>* roots, const Scalar* a, int degree, bool warm) {
    // Zeros at the end are roots at the origin, where the iteration would crawl.
    while (degree > 0 && a[degree - 1] == Scalar{}) roots[--degree] = 0;
    if (degree == 1) roots[0] = a[0];
    if (degree == 2) {
        const std::complex<double> half = a[0] / 2.0, root = std::sqrt(half * half + a[1]);
        roots[0] = half + root;
        roots[1] = half - root;
    }
    if (degree <= 2) return true;
    if (warm) {
        // The nudge lets two real roots of a real polynomial become a complex pair.
        for (int k = 0; k < degree; ++k) roots[k] += std::complex<double>(0, 1e-4 * (k + 1));
        if (polish_roots(roots, a, degree)) return true;
    }
    for (int k = 0; k < degree; ++k) roots[k] = std::polar(0.9, (2 * M_PI * k + 0.7) / degree);
    return polish_roots(roots, a, degree);
}

}  // namespace tvfreq

#include "design.h"

#include <complex>

#include "cycles.h"

namespace tvfreq::channel {
namespace {

double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-17 * sum; ++k) sum += term *= square(x / (2 * k));
    return sum;
}

long double odd_cosine(int tap, long double frequency) {
    return 2 * std::cos(2 * M_PIl * (2 * tap + 1) * frequency);
}

// Exact at Chebyshev nodes, which comes close to equal ripple.
std::vector<double> half_band_of(int count, double kept) {
    std::vector<std::vector<long double>> rows(count);
    for (int i = 0; i < count; ++i) {
        const long double node = kept * std::cos(M_PIl * (2 * i + 1) / (4 * count));
        for (int k = 0; k < count; ++k) rows[i].push_back(odd_cosine(k, node));
        rows[i].push_back(0.5);
    }
    for (int pivot = 0; pivot < count; ++pivot) {
        for (int i = 0; i < count; ++i) {
            const long double factor = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
            for (int k = 0; k <= count; ++k) rows[i][k] -= factor * rows[pivot][k];
        }
    }
    std::vector<double> taps;
    for (int i = 0; i < count; ++i) taps.push_back(rows[i][count] / rows[i][i]);
    return taps;
}

}  // namespace

// The constants in these two are Kaiser's.
int reach_for(double transition, double stop_band_db) {
    return static_cast<int>(std::ceil((stop_band_db - 7.95) / (2 * 14.36 * transition))) + 1;
}

std::vector<double> low_pass(double cutoff, int reach, double stop_band_db) {
    const double beta = 0.1102 * (stop_band_db - 8.7);
    std::vector<double> taps{2 * cutoff};
    for (int lag = 1; lag <= reach; ++lag) {
        const double window = bessel_i0(beta * std::sqrt(1 - square(1.0 * lag / reach)));
        taps.push_back(std::sin(2 * M_PI * cutoff * lag) / (M_PI * lag) * window / bessel_i0(beta));
    }
    return taps;
}

std::vector<double> half_band(double kept) {
    for (int count = 1;; ++count) {
        const std::vector<double> taps = half_band_of(count, kept);
        long double error = -0.5;
        for (int k = 0; k < count; ++k) error += taps[k] * odd_cosine(k, kept);
        if (std::abs(error) < std::pow(10, -kStopBandDb / 20)) return taps;
    }
}

double Response::gain(double frequency) const {
    const double offset = std::abs(wrap(frequency - centre));
    if (offset <= pass || offset >= stop) return offset <= pass;
    const std::complex<double> step = std::polar(1.0, 2 * M_PI * offset * stride);
    std::complex<double> turn = step;
    double sum = taps[0];
    for (size_t lag = 1; lag < taps.size(); ++lag, turn *= step) sum += 2 * taps[lag] * turn.real();
    return sum;
}

double Response::noise_gain() const {
    if (taps.empty()) return 1;
    double sum = -square(taps[0]);
    for (double tap : taps) sum += 2 * square(tap);
    return sum / stride;
}

}  // namespace tvfreq::channel

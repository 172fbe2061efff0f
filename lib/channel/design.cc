#include "design.h"

#include <Eigen/Core>
#include <complex>

#include "cycles.h"

namespace tvfreq::channel {
namespace {

// A logarithm needs a floor under the gain's zeros. This one adds 0.4 dB to the highest sidelobe.
constexpr double kFloorDb = kStopBandDb + 10;
constexpr int kPointsPerLag = 16;  // of the gain; with fewer, the stop band suffers
constexpr int kNodes = 64;         // of the dispersion; they give the phase to about 1e-4 cycles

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

std::vector<double> linear_phase(const std::vector<double>& half) {
    std::vector<double> taps(half.rbegin(), half.rend());
    taps.insert(taps.end(), half.begin() + 1, half.end());
    return taps;
}

// By way of the cepstrum. The floor is added to the power, so the result is no longer than before.
std::vector<double> minimum_phase(const std::vector<double>& half) {
    const int reach = half.size() - 1, points = kPointsPerLag * reach;
    Eigen::ArrayXd first(points);
    for (int i = 0; i < points; ++i) first[i] = std::cos(M_PI * (i + 0.5) / points);
    const auto for_cosines = [&](int last_lag, const auto& use) {
        Eigen::ArrayXd before = Eigen::ArrayXd::Ones(points), cosines = first;
        for (int lag = 1; lag <= last_lag; ++lag) {
            use(lag, cosines);
            before = 2 * first * cosines - before;
            before.swap(cosines);
        }
    };
    Eigen::ArrayXd gain = Eigen::ArrayXd::Constant(points, half[0]);
    for_cosines(reach, [&](int lag, const auto& cosines) { gain += 2 * half[lag] * cosines; });
    const Eigen::ArrayXd log_power = (gain.square() + std::pow(10, -kFloorDb / 10)).log();

    std::vector<double> taps{std::exp(log_power.mean() / 2)}, cepstrum{0};
    for_cosines(2 * reach, [&](int lag, const auto& cosines) {
        cepstrum.push_back((log_power * cosines).mean());
        double sum = 0;
        for (int k = 1; k <= lag; ++k) sum += k * cepstrum[k] * taps[lag - k];
        taps.push_back(sum / lag);
    });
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

// The nodes reach a third of the way into the transition. Further out the delay soars.
Dispersion::Dispersion(const std::vector<double>& taps, const Response& response)
    : step_((2 * response.pass + response.stop) / (3 * kNodes)) {
    const auto delay_at = [&](double offset) {
        const std::complex<double> step = std::polar(1.0, -2 * M_PI * offset * response.stride);
        std::complex<double> turn = 1, sum, moment;
        for (size_t lag = 0; lag < taps.size(); ++lag, turn *= step)
            sum += taps[lag] * turn, moment += 1.0 * lag * taps[lag] * turn;
        return (moment / sum).real() * response.stride;
    };
    lag_ = std::llround(delay_at(0));
    for (double phase = 0, delay = delay_at(0) - lag_; nodes_.size() < kNodes;) {
        const double next = delay_at((nodes_.size() + 1) * step_) - lag_;
        nodes_.push_back({phase, delay, (next - delay) / step_});
        phase += (delay + next) / 2 * step_, delay = next;
    }
}

Dispersion::Excess Dispersion::at(double offset) const {
    const double place = std::min<double>(kNodes, std::abs(offset) / step_);
    const int node = std::min<int>(place, kNodes - 1);
    const auto [phase, delay, slope] = nodes_[node];
    const double rest = (place - node) * step_, side = std::copysign(1.0, offset);
    return {side * (phase + (delay + slope * rest / 2) * rest), delay + slope * rest, side * slope};
}

}  // namespace tvfreq::channel

#include "readout.h"

#include <algorithm>
#include <cmath>

namespace tvfreq::emif {
namespace {

// Robust: coefficients change little over this many samples, so those between are interpolated.
constexpr int kStride = 4;
// Robust: samples on each side that show whether there is a signal, and which is the strongest.
constexpr int kReach = 24;
// Robust: the most power that a predictor may leave of the samples, and of a tone that it fits.
constexpr double kUnexplained = 0.9, kUnpredicted = 0.6;
// Robust: another tone must have this many times the power of the last one to take over.
constexpr double kLoyalty = 2;

// Plain arithmetic: std::complex multiplies with a check for NaN that stops vectorisation.
struct Point {
    double re = 0, im = 0;
    Point operator+(Point b) const { return {re + b.re, im + b.im}; }
    Point operator*(Point b) const { return {re * b.re - im * b.im, re * b.im + im * b.re}; }
    Point conj() const { return {re, -im}; }
    double norm() const { return re * re + im * im; }
};

Point point(std::complex<double> z) { return {z.real(), z.imag()}; }
Point delay_at(double radians) { return point(std::polar(1.0, -radians)); }
double wrap(double cycles) { return cycles - std::rint(cycles); }

// The predictor's response U = Σ a_k exp(-jωk). The spectrum is σ² / |1 - U|².
template <class T>
Point response(const T* coefficients, int order, Point delay) {
    Point sum;
    for (int k = order; k-- > 0;) sum = (sum + point(coefficients[k])) * delay;
    return sum;
}

Point error_of(Point response) { return {1 - response.re, -response.im}; }

// Half the derivative of |1 - U|².
template <class T>
double slope(const T* coefficients, int order, Point delay) {
    Point weighted;
    for (int k = order; k-- > 0;) weighted = (weighted + point(coefficients[k] * (k + 1.0))) * delay;
    return -(error_of(response(coefficients, order, delay)).conj() * weighted).im;
}

// Zero at the frequency of a tone in white noise, whatever the noise's level. The normal
// equations make U a real multiple of p A + D conj(A), where A = 1 - U, and D = Σ exp(-2jωk)
// comes from a real tone's mirror image.
template <class T>
double phase_error(const T* coefficients, int order, Point delay) {
    const Point passed = response(coefficients, order, delay), error = error_of(passed);
    if (!kIsReal<T>) return passed.im;
    const Point twice = delay * delay;
    Point mirror;
    for (int k = 0; k < order; ++k) mirror = (mirror + Point{1, 0}) * twice;
    return ((error * Point{1.0 * order, 0} + mirror * error.conj()) * passed.conj()).im;
}

// The Anderson-Björck method, between two values of opposite sign.
template <class Function>
double solve(Function function, double a, double at_a, double b, double at_b) {
    for (int pass = 0; pass < 60 && at_b != 0; ++pass) {
        const double c = b - at_b * (b - a) / (at_b - at_a);
        if (pass > 0 && std::abs(c - b) < 1e-9) return c;
        const double at_c = function(c);
        if ((at_c < 0) == (at_b < 0)) {
            const double shrink = 1 - at_c / at_b;
            at_a *= shrink > 0.01 ? shrink : 0.5;
        } else {
            a = b;
            at_a = at_b;
        }
        b = c;
        at_b = at_c;
    }
    return b;
}

}  // namespace

template <class T>
Readout<T>::Readout(int order, bool robust) : order_(order), robust_(robust) {
    // The peak of a spectrum is far narrower than the lobes of the phase error.
    const int cells = (robust ? 6 : 32) * order * (kIsReal<T> ? 1 : 2);
    for (int i = 0; i <= cells; ++i) {
        // On real input both functions vanish at 0 and at Nyquist, so the grid stops short.
        grid_.push_back(kIsReal<T> ? std::clamp(M_PI * i / cells, 1e-4, M_PI - 1e-4)
                                   : M_PI * (2 * i + 1 - cells) / cells);
        delays_.push_back(std::polar(1.0, -grid_.back()));
    }
    values_.resize(grid_.size());
}

template <class T>
template <class Function>
void Readout<T>::find_roots(const T* coefficients, Function function) {
    for (size_t i = 0; i < grid_.size(); ++i) values_[i] = function(point(delays_[i]));
    roots_.clear();
    for (size_t i = 1; i < grid_.size(); ++i) {
        if ((values_[i - 1] < 0) == (values_[i] < 0)) continue;
        // Where the predictor's response points the wrong way there is no tone to refine.
        const auto passes = [&](size_t at) {
            return response(coefficients, order_, point(delays_[at])).re > 0;
        };
        if (robust_ && !passes(i - 1) && !passes(i)) continue;
        roots_.push_back(solve([&](double radians) { return function(delay_at(radians)); },
                               grid_[i - 1], values_[i - 1], grid_[i], values_[i]));
    }
}

// Equation 27.
template <class T>
std::optional<double> Readout<T>::highest_peak(const T* coefficients) {
    if (std::all_of(coefficients, coefficients + order_, [](T a) { return a == T(0); })) return {};
    find_roots(coefficients, [&](Point delay) { return slope(coefficients, order_, delay); });
    roots_.insert(roots_.end(), {0, M_PI});
    double best = 0, lowest = INFINITY;
    for (const double radians : roots_) {
        const double depth = error_of(response(coefficients, order_, delay_at(radians))).norm();
        if (depth < lowest) {
            lowest = depth;
            best = radians;
        }
    }
    return wrap(best / (2 * M_PI));
}

template <class T>
bool Readout<T>::predicts(const Record<T>& record, int t) const {
    const T* coefficients = &record.coefficients(0, t);
    double energy = 0, left = 0;
    for (int n = std::max(t - kReach, 0); n < std::min(t + kReach + 1, record.size()); ++n) {
        if (!record.observed[n]) continue;
        T error = record.samples[n];
        for (int k = 0; k < order_; ++k) error -= coefficients[k] * record.samples[n - 1 - k];
        energy += std::norm(record.samples[n]);
        left += std::norm(error);
    }
    return left < kUnexplained * energy;
}

// A spurious pole can make the highest peak, but the samples have no power there.
template <class T>
std::optional<double> Readout<T>::strongest_tone(const Record<T>& record, int t) {
    if (!predicts(record, t)) return {};
    const T* coefficients = &record.coefficients(0, t);
    find_roots(coefficients, [&](Point delay) { return phase_error(coefficients, order_, delay); });
    const auto unpredicted = [&](double radians) {
        return error_of(response(coefficients, order_, delay_at(radians))).norm() > kUnpredicted;
    };
    roots_.erase(std::remove_if(roots_.begin(), roots_.end(), unpredicted), roots_.end());
    if (roots_.size() == 1) return wrap(roots_[0] / (2 * M_PI));

    std::optional<double> best;
    double most = 0;
    for (const double radians : roots_) {
        const Point advance = delay_at(radians).conj();
        Point sum;
        for (int n = std::max(t - kReach, 0); n < std::min(t + kReach + 1, record.size()); ++n) {
            sum = sum * advance + point(record.samples[n] * (kReach + 1.0 - std::abs(n - t)));
        }
        const double cycles = wrap(radians / (2 * M_PI));
        const double power =
            sum.norm() * (std::abs(wrap(cycles - held_)) < 0.25 / kReach ? kLoyalty : 1);
        if (power > most) {
            most = power;
            best = cycles;
        }
    }
    return best;
}

template <class T>
void Readout<T>::read(const Record<T>& record, int begin, int end, double* frequencies) {
    for (int t = begin; t < end;) {
        const int count = std::min(robust_ ? kStride : 1, end - t), last = t + count - 1;
        const double before = held_;
        held_ = (robust_ ? strongest_tone(record, last)
                         : highest_peak(&record.coefficients(0, last)))
                    .value_or(held_);
        const double move = wrap(held_ - before);
        const double step = std::abs(move) < 0.02 ? move / count : 0;
        for (; t <= last; ++t) *frequencies++ = wrap(held_ - step * (last - t));
    }
}

template class Readout<double>;
template class Readout<std::complex<double>>;

}  // namespace tvfreq::emif

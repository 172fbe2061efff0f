#include "model.h"

#include "roots.h"

namespace tvfreq::autoregressive {
namespace {

using Complex = std::complex<double>;

// Of the trace. It lifts rounding errors off zero, so that an order higher than a clean signal
// needs gives the shortest exact predictor.
constexpr double kRidge = 1e-13;
// Of the trace. Without it, a strong tone's power would hang on the last digits of its pole.
constexpr double kLoading = 1e-3;
constexpr double kLargestCoefficient = 1e15;
// In nepers of power over the memory: a pole that dies away faster is no line.
constexpr double kLargestDecay = 0.5;

// One step of inverse iteration is least squares, and each further one divides its bias by about
// the SNR. Too many would single out the noise's weakest direction, as total least squares does,
// and move the spare poles onto the unit circle. That takes longer the more rows there are.
int inverse_iterations(double rows, int order) {
    return std::clamp(1.25 * std::sqrt(rows / order), 4.0, 32.0);
}

// 1 on the unit circle, and less to either side.
double closeness(Complex pole) { return std::min(std::norm(pole), 1 / std::norm(pole)); }

}  // namespace

template <class Scalar>
Model<Scalar>::Model(int order, double usual_rows)
    : order_(order), tone_(usual_rows), regressors_(order), centred_(order + 1) {}

template <class Scalar>
void Model<Scalar>::set_coefficients(const Vector<Scalar>& coefficients) {
    accept(coefficients, closeness);
}

template <class Scalar>
void Model<Scalar>::fit_least_squares(const Matrix<Scalar>& sums) {
    Vector<Scalar> right{};
    for (int i = 0; i < order_; ++i) {
        right[i] = sums(i + 1, 0);
        for (int j = 0; j < order_; ++j) regressors_(i, j) = sums(i + 1, j + 1);
    }
    if (regressors_.factorise(kRidge * regressors_.trace())) {
        set_coefficients(regressors_.solve(right));
    }
}

template <class Scalar>
void Model<Scalar>::fit_tones(const Matrix<Scalar>& sums, const Matrix<Scalar>& noise,
                              double rows) {
    if constexpr (!kIsReal<Scalar>) {
        if (sums.size() > order_ + 1) {
            const Complex pole = complex_pole(sums(1, 0), sums(2, 0));
            return set_coefficients({pole / std::abs(pole)});
        }
    }
    const int size = order_ + 1;
    const auto about_mean = [&](int i, int j) {
        if constexpr (kIsReal<Scalar>) {
            return sums(i, j) - sums(i, size) * (sums(size, j) / sums(size, size));
        }
        return sums(i, j);
    };
    double power = 0;
    for (int i = 0; i < size; ++i) {
        power += std::real(sums(i, i));
        for (int j = 0; j < size; ++j) {
            centred_(i, j) = about_mean(i, j);
            if (!noise.size()) centred_(i, j) += conj(about_mean(order_ - i, order_ - j));
        }
    }
    if (!noise.size() && order_ == 2 && kIsReal<Scalar>) return fit_real_tone(centred_);

    centred_.scale(1 / power);
    loaded_ = centred_;
    if (!centred_.factorise(kRidge) || !loaded_.factorise(kLoading * loaded_.trace())) return;
    Vector<Scalar> taps{1};
    for (int step = 0, steps = inverse_iterations(rows, order_); step < steps; ++step) {
        taps = centred_.solve(step && noise.size() ? noise * taps : taps);
        const Scalar scale = 1.0 / taps[0];
        for (int i = 0; i < size; ++i) taps[i] *= scale;
    }
    Vector<Scalar> coefficients{};
    for (int i = 0; i < order_; ++i) coefficients[i] = -taps[i + 1];
    accept(coefficients, [&](Complex pole) {
        // Real tones are pairs. A spare real pole between a close pair sees the power of both.
        const bool unpaired = kIsReal<Scalar> && std::abs(pole.imag()) < 1e-6;
        return closeness(pole) / inverse_power(pole) / (unpaired ? 4 : 1);
    });
}

// Capon's estimate: unlike a periodogram, it does not leak.
template <class Scalar>
double Model<Scalar>::inverse_power(Complex pole) const {
    const Complex turn = pole / std::sqrt(std::norm(pole));
    Vector<Complex> whitened;
    Complex steering = 1;
    double sum = 0;
    for (int i = 0; i <= order_; ++i, steering *= turn) {
        whitened[i] = steering;
        for (int j = 0; j < i; ++j) whitened[i] -= loaded_(i, j) * whitened[j];
        sum += std::norm(whitened[i]) * std::real(loaded_(i, i));
    }
    return sum;
}

template <class Scalar>
void Model<Scalar>::fit_real_tone([[maybe_unused]] const Matrix<Scalar>& sums) {
    if constexpr (kIsReal<Scalar>) {
        const Vector<double> u{1, tone_.beta, 1}, products = sums * u;
        const double a = dot(u, products, 3) - tone_.kappa * sums(1, 1), b = products[1];
        if (std::abs(a) + std::abs(b) > 0) set_coefficients({tone_.twice_cosine(a, b), -1});
    }
}

template <class Scalar>
template <class Score>
void Model<Scalar>::accept(const Vector<Scalar>& coefficients, Score score) {
    for (int i = 0; i < order_; ++i) {
        if (!(std::norm(coefficients[i]) < kLargestCoefficient * kLargestCoefficient)) return;
    }
    state_.coefficients = coefficients;
    state_.poles_found =
        find_roots(state_.poles.data(), coefficients.data(), order_, state_.poles_found);
    double best = -INFINITY;
    Complex chosen = 0;
    for (int k = 0; k < order_; ++k) {
        const Complex pole = state_.poles[k];
        const double merit = is_finite(pole) && pole != 0.0 ? score(pole) : -INFINITY;
        if (!(merit > best)) continue;
        best = merit;
        chosen = pole;
    }
    if (chosen == 0.0) return;
    const double frequency = std::arg(chosen) / (2 * M_PI);
    state_.frequency = kIsReal<Scalar> ? std::abs(frequency) : frequency;
}

template <class Scalar>
sinusoids::Measurement Model<Scalar>::lines(double length) const {
    sinusoids::Measurement lines;
    lines.add(state_.frequency, 0);
    // Each line takes three unknowns, and should leave the noise most of the samples.
    const int most = std::min<double>(sinusoids::kMaxTones, length / 8);
    for (int k = 0; k < order_ && lines.count < most; ++k) {
        const Complex pole = state_.poles[k];
        if (!((1 - closeness(pole)) * length < kLargestDecay)) continue;
        if (kIsReal<Scalar> && pole.imag() < 1e-6) continue;
        const double frequency = std::arg(pole) / (2 * M_PI);
        if (std::abs(frequency - state_.frequency) > 1e-6) lines.add(frequency, lines.count);
    }
    return lines;
}

template <class Scalar>
Model<Scalar>::Writer::Writer(const Model& model, const Ports& ports)
    : model_(model), frequency_(ports("frequency")) {
    const int columns = model.order_ * (kIsReal<Scalar> ? 1 : 2);
    for (int column = 0; column < columns; ++column)
        parts_.push_back(ports("coefficients", column));
}

template <class Scalar>
void Model<Scalar>::Writer::write(size_t at, double frequency) const {
    frequency_.set(at, frequency);
    if (frequency != model_.frequency() && parts_.size() == 2) {
        return write_tone(parts_[0], parts_[1], at, frequency, kIsReal<Scalar>);
    }
    const double* parts = reinterpret_cast<const double*>(model_.state_.coefficients.data());
    for (size_t column = 0; column < parts_.size(); ++column) parts_[column].set(at, parts[column]);
}

template class Model<double>;
template class Model<Complex>;

}  // namespace tvfreq::autoregressive

// Zhang, Chan and Tsui's Table I, with equations 17 to 19.

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

#include "kernel.h"
#include "positive_definite.h"
#include "roots.h"
#include "sinusoids/tones.h"

namespace tvfreq::lp {
namespace {

using namespace sinusoids;
using Complex = std::complex<double>;
using Roots = std::array<Complex, kMaxTones>;

constexpr double kInitialVariance = 100, kLargestState = 1e30;
// On clean input R_e decays to nothing, and Y P Y' alone has no inverse.
constexpr double kRidge = 1e-13;

// Equations 18 and 19: the second moment of the last few vectors, faded into the last value.
template <class T>
class FadingCovariance {
public:
    using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
    using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

    FadingCovariance(int size, int window, double forgetting)
        : value_(size, size), recent_(size, window), forgetting_(forgetting) {}

    const Matrix& value() const { return value_; }

    void restart(double variance) {
        value_.setIdentity() *= variance;
        recent_.setZero();
    }

    // What the value would be with this vector as the newest.
    void preview(const Vector& newest, Matrix& result) {
        recent_.col(next_) = newest;
        const double weight = (1 - forgetting_) / recent_.cols();
        result = forgetting_ * value_ + weight * recent_.lazyProduct(recent_.adjoint());
    }

    void add(const Vector& newest) {
        preview(newest, value_);
        next_ = (next_ + 1) % recent_.cols();
    }

    void archive(Archive& archive) {
        archive(next_);
        archive.raw(value_.data(), value_.size() * sizeof(T));
        archive.raw(recent_.data(), recent_.size() * sizeof(T));
    }

private:
    Matrix value_, recent_;
    double forgetting_;
    int next_ = 0;
};

template <class Sample>
class Paper : public Kernel {
    static constexpr bool kReal = std::is_same_v<Sample, float>;
    using T = std::conditional_t<kReal, double, Complex>;
    using Matrix = typename FadingCovariance<T>::Matrix;
    using Vector = typename FadingCovariance<T>::Vector;

public:
    explicit Paper(const Settings& settings)
        : tones_(settings.integer("tones")),
          order_(kReal ? 2 * tones_ : tones_),
          rows_(settings.integer("segment") - order_),
          iterations_(settings.integer("iterations")),
          segment_(rows_ + order_),
          noise_(rows_, settings.integer("noise_window"), settings.number("noise_forgetting")),
          state_noise_(tones_, settings.integer("state_window"),
                       settings.number("state_forgetting")),
          regressors_(rows_, tones_),
          targets_(rows_) {
        if (const auto& parts = settings.array("transition"); !parts.empty()) {
            const auto* rows = reinterpret_cast<const T*>(parts.data());
            transition_ = Matrix::Map(rows, tones_, tones_).transpose();
        }
        restart();
    }

    void configure(const Settings& settings) override {
        iterations_ = settings.integer("iterations");
    }

    void process(const Input& input, const Ports& ports) override {
        const auto frequencies = columns(ports, "frequency", tones_);
        const auto coefficients = columns(ports, "coefficients", 2 * tones_);
        for (size_t n = 0; n < input.size; ++n) {
            if (transition_.size()) carry();
            if (take(input.samples<Sample>()[n])) {
                if (update()) {
                    find_frequencies();
                } else {
                    restart();
                }
            }
            for (int tone = 0; tone < tones_; ++tone) frequencies[tone].set(n, frequencies_[tone]);
            write_coefficients(coefficients, n);
        }
    }

    void archive(Archive& archive) override {
        archive(segment_, usable_, noise_, state_noise_, roots_, frequencies_);
        archive.raw(state_.data(), state_.size() * sizeof(T));
        archive.raw(covariance_.data(), covariance_.size() * sizeof(T));
    }

private:
    void restart() {
        state_.setZero(tones_);
        covariance_.setIdentity(tones_, tones_) *= kInitialVariance;
        noise_.restart(1);
        state_noise_.restart(0);
    }

    // Equation 17e, also over missing samples.
    void carry() {
        step_ = transition_.lazyProduct(state_);
        state_ = step_;
        if (!(state_.squaredNorm() < kLargestState)) restart();
    }

    // True once the segment, newest sample first, is whole.
    bool take(T sample) {
        std::copy_backward(segment_.begin(), segment_.end() - 1, segment_.end());
        segment_[0] = sample;
        usable_ = std::isfinite(std::norm(sample)) ? std::min(usable_ + 1, segment_.size()) : 0;
        return usable_ == segment_.size();
    }

    // Z(n) and Y(n). A complex tone has one root, so its predictor has no symmetry to fold.
    void build_equations() {
        for (int row = 0; row < rows_; ++row) {
            const T* y = &segment_[row];
            targets_[row] = kReal ? y[0] + y[order_] : y[0];
            for (int i = 1; i <= tones_; ++i) {
                regressors_(row, i - 1) = kReal && i < tones_ ? y[i] + y[order_ - i] : y[i];
            }
        }
    }

    // False if the recursion has broken down.
    bool update() {
        build_equations();
        if (regressors_.isZero(0)) return true;
        cross_ = covariance_.lazyProduct(regressors_.adjoint());
        step_.setZero(tones_);
        for (int k = 0; k < iterations_; ++k) {
            residual_ = targets_ - regressors_.lazyProduct(state_) - regressors_.lazyProduct(step_);
            noise_.preview(residual_, weights_);
            weights_ += regressors_.lazyProduct(cross_);
            weights_.diagonal().array() += kRidge * std::real(weights_.trace());
            if (!invert_positive(weights_)) return false;
            gain_ = cross_.lazyProduct(weights_);
            step_ = gain_.lazyProduct(residual_);
        }
        noise_.add(residual_);
        state_noise_.add(step_);
        state_ += step_;
        next_ = covariance_ - gain_.lazyProduct(cross_.adjoint());
        if (transition_.size()) {
            covariance_ = transition_.lazyProduct(next_);
            next_ = covariance_.lazyProduct(transition_.adjoint());
        }
        next_ += state_noise_.value();
        covariance_ = (next_ + next_.adjoint()) * 0.5;
        return state_.squaredNorm() < kLargestState;
    }

    // Equation 11, for real input as a polynomial of degree M in 2 cos ω.
    void find_frequencies() {
        Complex polynomial[kMaxTones + 1] = {1};
        if constexpr (kReal) {
            for (int i = 0; i < tones_; ++i) {
                // 2 cos kω, whose coefficients follow from one another
                const int k = tones_ - i;
                double term = i ? -state_[i - 1] : 1;
                if (i) polynomial[i] += term;
                for (int j = 1; 2 * j <= k; ++j) {
                    term *= -double(k - 2 * j + 2) * (k - 2 * j + 1) / (j * (k - j));
                    polynomial[i + 2 * j] += term;
                }
            }
            polynomial[tones_] -= state_[tones_ - 1];
        } else {
            for (int i = 0; i < tones_; ++i) polynomial[i + 1] = -state_[i];
        }
        for (int i = 1; i <= tones_; ++i) polynomial[i] = -polynomial[i];
        find_roots(roots_.data(), polynomial + 1, tones_, true);
        if (!std::isfinite(std::norm(std::accumulate(roots_.begin(), roots_.end(), Complex{}))))
            return;
        for (int tone = 0; tone < tones_; ++tone) {
            const Complex root = roots_[tone];
            const double radians = kReal ? std::acos(root / 2.0).real() : std::arg(root);
            insert_in_order(frequencies_, tone, radians / (2 * M_PI));
        }
    }

    void write_coefficients(const std::vector<Port>& ports, size_t n) const {
        for (int i = 0; i < tones_; ++i) {
            if constexpr (kReal) {
                ports[i].set(n, state_[i]);
                ports[order_ - 2 - i].set(n, state_[i]);
            } else {
                ports[2 * i].set(n, state_[i].real());
                ports[2 * i + 1].set(n, state_[i].imag());
            }
        }
        if (kReal) ports.back().set(n, -1);
    }

    const int tones_, order_, rows_;
    int iterations_;
    std::vector<T> segment_;
    size_t usable_ = 0;
    FadingCovariance<T> noise_, state_noise_;  // R_e and R_δ
    Vector state_;                             // b
    Matrix covariance_;                        // P
    Matrix transition_;                        // F; empty for I
    Roots roots_{};
    PerTone frequencies_{};
    // Scratch space, kept so that a step allocates nothing.
    Matrix regressors_, cross_, weights_, gain_, next_;
    Vector targets_, residual_, step_;
};

const Registration registration("lp_kalman_paper", construct_for_input<Paper>);

}  // namespace
}  // namespace tvfreq::lp

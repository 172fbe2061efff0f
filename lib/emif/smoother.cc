// The Kalman smoother of equations 10 to 20. The backward pass is in Bryson and Frazier's form,
// which gives the same moments as equations 15 to 19 without inverting a matrix.

#include "smoother.h"

#include <cmath>
#include <utility>

namespace tvfreq::emif {
namespace {

// P is the order, or Eigen::Dynamic.
template <class T, int P>
class Smoother {
    static constexpr int kMost = P == Eigen::Dynamic ? kMaxOrder : P;
    using Square = Eigen::Matrix<T, P, P, 0, kMost, kMost>;
    using Column = Eigen::Matrix<T, P, 1, 0, kMost, 1>;
    using StoredSquare = Eigen::Map<Eigen::Matrix<T, P, P>>;
    using StoredColumn = Eigen::Map<Eigen::Matrix<T, P, 1>>;

public:
    Smoother(const Model<T>& model, Pass pass, Record<T>& record, std::vector<T>& scratch)
        : model_(model),
          pass_(pass),
          order_(model.order()),
          transition_(model.transition),
          state_noise_(model.state_noise),
          record_(record) {
        scratch.resize(stride() * record.size());
        steps_ = scratch.data();
        record.coefficients.resize(order_, record.size());
    }

    void run(Statistics<T>& sums) {
        forward(sums);
        backward(sums);
    }

private:
    int order() const { return P == Eigen::Dynamic ? order_ : P; }

    // What the backward pass needs of each step.
    size_t stride() const { return 2 + order() + order() * order(); }
    T& weight(int t) { return steps_[stride() * t]; }  // one over the innovation's variance
    T& innovation(int t) { return steps_[stride() * t + 1]; }
    StoredColumn gain(int t) { return {steps_ + stride() * t + 2, order()}; }
    StoredSquare filtered(int t) { return {gain(t).data() + order(), order(), order()}; }
    StoredColumn state(int t) { return {&record_.coefficients(0, t), order()}; }

    // The conjugate of h(t), so that Eigen's dot() gives the prediction.
    Column regressors(int t) const {
        return StoredColumn(&record_.samples[t - order()], order()).reverse().conjugate();
    }

    static Square times(const Square& a, const Square& b) { return a.lazyProduct(b); }
    static Column times_column(const Square& a, const Column& b) { return a.lazyProduct(b); }

    // matrix += a b'
    static void add_outer(Square& matrix, const Column& a, const Column& b) {
        for (int k = 0; k < matrix.cols(); ++k) matrix.col(k) += a * Eigen::numext::conj(b[k]);
    }

    // a b a', exactly Hermitian: rounding errors of the other kind would grow without bound.
    static Square sandwich(const Square& a, const Square& b) {
        const Square product = times(times(a, b), a.adjoint());
        return (product + product.adjoint()) * 0.5;
    }

    void forward(Statistics<T>& sums) {
        Column mean = model_.initial_mean;
        Square covariance = model_.initial_covariance;
        double surprise = 0, count = 0, variances = 1;
        for (int t = 0; t < record_.size(); ++t) {
            if (record_.observed[t]) {
                const Column h = regressors(t), cross = times_column(covariance, h);
                const double variance = model_.noise_variance + std::real(h.dot(cross));
                const T error = innovation(t) = record_.samples[t] - h.dot(mean);
                const double reciprocal = 1 / variance;
                const Column k = gain(t) = cross * reciprocal;
                weight(t) = reciprocal;
                mean += k * error;
                add_outer(covariance, -k, cross);
                surprise += std::norm(error) * reciprocal;
                ++count;
                // One logarithm serves many samples.
                variances *= variance;
                if (!(variances > 1e-100 && variances < 1e100)) {
                    surprise += std::log(std::exchange(variances, 1));
                }
            }
            state(t) = mean;
            filtered(t) = covariance;
            if (pass_ != Pass::kRandomWalk) {
                mean = times_column(transition_, mean);
                covariance = sandwich(transition_, covariance);
            }
            covariance += state_noise_;
        }
        surprise += std::log(variances) + count * std::log(kIsReal<T> ? 2 * M_PI : M_PI);
        sums.log_likelihood -= kIsReal<T> ? surprise / 2 : surprise;
        sums.observations += count;
    }

    void backward(Statistics<T>& sums) {
        const Square zero = Square::Zero(order(), order()), reverse = transition_.adjoint();
        const bool exact_states = pass_ == Pass::kPoints;
        const double noise = model_.noise_variance;
        Square scores = zero, curvature = zero, states = zero, cross = zero;
        // The gradient and the curvature of later samples' log-likelihood in the next state.
        Column r = Column::Zero(order());
        Square n = zero;
        double residual_energy = 0, residual_variance = 0;
        for (int t = record_.size() - 1; t >= 0; --t) {
            add_outer(scores, r, r);
            curvature += n;
            const Square p = filtered(t);
            if (pass_ == Pass::kRandomWalk) {
                state(t) += times_column(p, r);
            } else {
                const Square moved = times(transition_, p), coupling = times(n, moved);
                const Column x = state(t) += times_column(moved.adjoint(), r);
                const Square variance = p - times(moved.adjoint(), coupling);
                if (t + 1 < record_.size()) {
                    add_outer(states, x, x);
                    add_outer(cross, r, x);
                    if (!exact_states) {
                        states += variance;
                        cross -= coupling;
                    }
                }
                if (t == 0) {
                    sums.first_sum += x;
                    sums.first_moment += variance + x.lazyProduct(x.adjoint());
                }
                r = times_column(reverse, r);
                n = sandwich(reverse, n);
            }
            if (!record_.observed[t]) continue;
            const Column h = regressors(t), k = gain(t), nk = times_column(n, k);
            const T u = innovation(t) * std::real(weight(t)) - k.dot(r);
            const double d = std::real(weight(t)) + std::real(k.dot(nk));
            residual_energy += std::norm(u) * noise * noise;
            residual_variance += noise - d * noise * noise;
            r += h * u;
            const Column half = h * (d / 2) - nk;
            add_outer(n, h, half);
            add_outer(n, half, h);
        }
        sums.scores += scores;
        sums.curvature += curvature;
        sums.states += states;
        sums.cross += cross;
        sums.residual_energy += residual_energy;
        sums.residual_variance += residual_variance;
        sums.transitions += record_.size() - 1;
        ++sums.records;
    }

    const Model<T>& model_;
    const Pass pass_;
    const int order_;
    const Square transition_, state_noise_;
    Record<T>& record_;
    T* steps_;
};

}  // namespace

template <class T>
void smooth(const Model<T>& model, Pass pass, Record<T>& record, Statistics<T>& sums,
            std::vector<T>& scratch) {
    constexpr int kDefaultOrder = kIsReal<T> ? 4 : 2;
    if (model.order() == kDefaultOrder) {
        Smoother<T, kDefaultOrder>(model, pass, record, scratch).run(sums);
    } else {
        Smoother<T, Eigen::Dynamic>(model, pass, record, scratch).run(sums);
    }
}

using Complex = std::complex<double>;
template void smooth(const Model<double>&, Pass, Record<double>&, Statistics<double>&,
                     std::vector<double>&);
template void smooth(const Model<Complex>&, Pass, Record<Complex>&, Statistics<Complex>&,
                     std::vector<Complex>&);

}  // namespace tvfreq::emif

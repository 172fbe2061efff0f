#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

#include "archive.h"

namespace tvfreq::emif {

constexpr int kMaxOrder = 32;

// T is double or std::complex<double>.
template <class T>
constexpr bool kIsReal = std::is_same_v<T, double>;
template <class T>
using Narrow = std::conditional_t<kIsReal<T>, float, std::complex<float>>;
template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
template <class T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

// Θ in Khan and Dutt's model: y(t) = h(t)' x(t) + v(t), x(t) = A x(t-1) + w(t), where h(t) holds
// the last samples and x(t) the AR coefficients.
template <class T>
struct Model {
    explicit Model(int order)
        : transition(Matrix<T>::Identity(order, order)),
          state_noise(transition),
          initial_covariance(transition),
          initial_mean(Vector<T>::Zero(order)) {}

    int order() const { return transition.rows(); }

    // In samples: the smoother's weights fall off as exp(-|t| / this), for a tone of unit power.
    double time_constant() const {
        return std::sqrt(noise_variance * (kIsReal<T> ? 2 : 1) / std::real(state_noise.trace()));
    }

    void archive(Archive& archive) {
        for (Matrix<T>* matrix : {&transition, &state_noise, &initial_covariance}) {
            archive.raw(matrix->data(), matrix->size() * sizeof(T));
        }
        archive.raw(initial_mean.data(), initial_mean.size() * sizeof(T));
        archive(noise_variance);
    }

    Matrix<T> transition, state_noise, initial_covariance;  // A, Q and V_1
    Vector<T> initial_mean;                                 // π_1
    double noise_variance = 1;                              // σ_v²
};

// One observation of the process, and the smoother's estimate for it.
template <class T>
struct Record {
    int size() const { return samples.size(); }

    std::vector<T> samples;      // zero where missing
    std::vector<Narrow<T>> raw;  // robust: as they came, and NaN where missing or left out
    std::vector<char> observed;  // whether y(t) and all of h(t) are there
    Matrix<T> coefficients;      // the smoothed x(t), a column each
};

template <class T>
using Records = std::vector<Record<T>>;

// Expectations given the data, summed over time and over the records (equation 28).
template <class T>
struct Statistics {
    explicit Statistics(int order)
        : scores(Matrix<T>::Zero(order, order)),
          curvature(scores),
          states(scores),
          cross(scores),
          first_moment(scores),
          first_sum(Vector<T>::Zero(order)) {}

    double log_likelihood = 0;
    double observations = 0, transitions = 0, records = 0;
    double residual_energy = 0, residual_variance = 0;  // of v(t): |mean|², and variance
    // w(t) has the mean Q r(t) and the covariance Q - Q N(t) Q.
    Matrix<T> scores, curvature;  // Σ r r' and Σ N
    Matrix<T> states, cross;      // Σ E[x x'], and Σ E[w x'] without its leading factor Q
    Matrix<T> first_moment;       // Σ E[x(1) x(1)']
    Vector<T> first_sum;          // Σ E[x(1)]
};

}  // namespace tvfreq::emif

#pragma once

#include "polynomial.h"

namespace tvfreq::polar_kalman {

// The Kalman covariance recursion, in units of the phase noise's variance, so that it does not
// depend on the samples. It runs after a start or a change of bandwidth until it has settled.
template <int N>
class Gains {
public:
    // `drive` is G times the deviation of the process noise.
    void set_process_noise(const std::vector<double>& drive, double settling_time) {
        if (std::equal(drive_.begin(), drive_.end(), drive.begin())) return;
        std::copy_n(drive.begin(), N, drive_.begin());
        unsettled_ = settling_time_ = settling_time;
    }

    // With about what `samples` samples tell of the phase and its derivatives.
    void start(double samples) {
        assumed_ = {};
        double variance = 4 / samples;
        for (int i = 0; i < N; ++i) {
            assumed_[i][i] = variance;
            variance *= 3 * std::pow((i + 1) / samples, 2);
        }
        actual_ = assumed_;
        unsettled_ = settling_time_;
    }

    // Knowing neither phase nor frequency, and expecting the higher derivatives to be small.
    void start_cold() {
        start(16);
        assumed_[0][0] = assumed_[1][1] = 1e6;
        actual_ = assumed_;
    }

    bool settled() const { return unsettled_ <= 0; }

    // Makes the public members those for the next sample.
    void step(bool present) {
        const double reciprocal = present ? 1 / (assumed_[0][0] + 1) : 0;
        for (int i = 0; i < N; ++i) filtering[i] = assumed_[0][i] * reciprocal;
        predicting = advanced<N>(filtering);
        const double innovation = actual_[0][0] + 1;
        noise_share = 1 / innovation;
        const Vector<N> assumed = assumed_[0], actual = actual_[0], gain = filtering;
        for (int i = 0; i < N; ++i) {
            for (int j = i; j < N; ++j) {
                assumed_[j][i] = assumed_[i][j] -= gain[i] * assumed[j];
                actual_[j][i] = actual_[i][j] +=
                    gain[i] * (innovation * gain[j] - actual[j]) - actual[i] * gain[j];
            }
        }
        frequency_variance = std::max(actual_[1][1], 0.0);
        advance(assumed_);
        advance(actual_);
        for (int i = 0; i < N; ++i) {
            for (int j = 0; j < N; ++j) assumed_[i][j] += drive_[i] * drive_[j];
        }
        // After a missing sample the gain is off its steady value, so the last step needs one.
        if (present) unsettled_ -= 1;
    }

    Vector<N> filtering{}, predicting{};  // K and F K
    double frequency_variance = 0;
    double noise_share = 0;  // of the innovation's variance

private:
    static void advance(Matrix<N>& covariance) {
        Matrix<N> turned;
        for (int i = 0; i < N; ++i) {
            const Vector<N> row = advanced<N>(covariance[i]);
            for (int j = 0; j < N; ++j) turned[j][i] = row[j];
        }
        for (int i = 0; i < N; ++i) covariance[i] = advanced<N>(turned[i]);
    }

    // The process noise only sets the bandwidth, so the error that the gains really leave on a
    // polynomial phase is a second covariance, without it.
    Matrix<N> assumed_{}, actual_{};
    Vector<N> drive_{};
    double settling_time_ = 0, unsettled_ = 0;
};

}  // namespace tvfreq::polar_kalman

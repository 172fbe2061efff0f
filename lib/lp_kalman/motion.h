#pragma once

#include <algorithm>
#include <vector>

#include "archive.h"

namespace tvfreq::lp {

// Equations 18 and 19 for one variance: the mean over a window, faded into the last value.
class FadingMean {
public:
    FadingMean(int window, double forgetting) : recent_(window), forgetting_(forgetting) {}

    double value() const { return value_; }
    void restart(double value);
    void add(double sample, double low, double high);
    void archive(Archive& archive) { archive(recent_, next_, value_); }

private:
    std::vector<double> recent_;
    double forgetting_;
    size_t next_ = 0;
    double value_ = 0;
};

// The Kalman filter of equation 17 for one tone, with F for a frequency and its rate. Time is in
// steps of half a segment, and variances are relative to that of one segment's measurement.
class Motion {
public:
    Motion(int window, double forgetting) : innovations_(window, forgetting) {}

    // Takes the next measurement as it is, and learns the tone's motion and noise afresh.
    void forget() { state_ = {}; }
    // Carries on with segments so many times as long.
    void stretch(double factor);
    // False while a jump could still be taken for a rate.
    bool has_rate() const { return state_.age >= kStepsToRate; }
    double rate() const { return state_.rate; }
    // The estimate is a mean of many steps, and would still be with segments twice as long.
    bool is_calm() const { return has_rate() && state_.frequency_variance < 0.04; }
    bool is_restless() const { return !has_rate() || state_.state_noise > 2e-3; }
    // The noise's density at the tone over its mean, and at least 1.
    double colour() const { return std::max(state_.colour, 1.0); }

    // Returns the step from the last estimate to the new one. `offset` is the measurement less
    // that last estimate, and `variance` the measurement's in white noise. `swell` is one sample
    // of the colour.
    double update(double offset, double variance, double swell, int length);

    void archive(Archive& archive) { archive(innovations_, state_); }

private:
    static constexpr int kStepsToRate = 5;

    void restart();
    void adapt(double innovation, double gain, int length);

    FadingMean innovations_;  // their squares, over what the filter expects
    struct {
        double rate = 0;
        double frequency_variance = 0, covariance = 0, rate_variance = 0;  // P
        double state_noise = 0;                                            // R_δ, of the rate
        double lag = 0;  // the mean of the last innovations
        double colour = 1, colours_seen = 1;
        int age = 0;
    } state_;
};

}  // namespace tvfreq::lp

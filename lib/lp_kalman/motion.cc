#include "motion.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tvfreq::lp {
namespace {

// An innovation of so many deviations is a change that R_δ did not foresee.
constexpr double kSurprise = 6;
// A floor under R_δ keeps the memory to about so many samples or steps, whichever is longer.
constexpr double kLongestMemory = 1000, kMostSteps = 40;
constexpr double kMostStateNoise = 1e3;
// The variance of a rate that nothing is known of.
constexpr double kUnknownRate = 100;
// R_δ grows by this factor at a surprise, so that several in a row make the filter agile.
constexpr double kAlarm = 30;
// The change in log R_δ per step: for a lag of one deviation, for each variance by which the
// innovations exceed their allowance, and with neither for a gain of 1.
constexpr double kPerLag = 1, kPerExcess = 0.3, kAllowance = 2, kCalming = 0.15;
constexpr double kColoursAveraged = 128, kColoursKept = 16, kLargestColourStep = 10;

}  // namespace

void FadingMean::restart(double value) {
    std::fill(recent_.begin(), recent_.end(), value_ = value);
}

void FadingMean::add(double sample, double low, double high) {
    recent_[next_] = sample;
    if (++next_ == recent_.size()) next_ = 0;
    const double mean = std::accumulate(recent_.begin(), recent_.end(), 0.0) / recent_.size();
    value_ = std::clamp(forgetting_ * value_ + (1 - forgetting_) * mean, low, high);
}

// A measurement's variance falls with the cube of its length.
void Motion::stretch(double factor) {
    auto& s = state_;
    const double cube = factor * factor * factor;
    s.rate *= factor;
    s.frequency_variance *= cube;
    s.covariance *= cube * factor;
    s.rate_variance *= cube * factor * factor;
    s.state_noise *= cube * cube;
    s.colours_seen = std::min(s.colours_seen, kColoursKept);
}

double Motion::update(double offset, double variance, double swell, int length) {
    auto& s = state_;
    s.colours_seen = std::min(s.colours_seen + 1, kColoursAveraged);
    const double usual = colour();
    s.colour += (std::min(swell, kLargestColourStep * usual) - s.colour) / s.colours_seen;
    if (s.age == 0) {
        innovations_.restart(1);
        restart();
        return offset;
    }

    s.frequency_variance += 2 * s.covariance + s.rate_variance;
    s.covariance += s.rate_variance;
    s.rate_variance += s.state_noise;
    const double innovation = offset - s.rate, share = 1 / (s.frequency_variance + 1);
    const double deviations = innovation * std::sqrt(share / (variance * usual));
    if (!(std::abs(deviations) < kSurprise)) {
        restart();
        return offset;
    }
    s.rate += s.covariance * share * innovation;
    s.rate_variance -= s.covariance * s.covariance * share;
    s.covariance *= share;
    s.frequency_variance *= share;
    s.age = std::min(s.age + 1, kStepsToRate);
    adapt(deviations, 1 - share, length);
    return offset - share * innovation;
}

void Motion::restart() {
    auto& s = state_;
    s.rate = s.covariance = s.lag = 0;
    s.frequency_variance = 1;
    s.rate_variance = kUnknownRate;
    s.state_noise = std::min(s.state_noise * kAlarm, kMostStateNoise);
    s.age = 1;
}

// Noise moves a phase to and fro, so the frequency errors that it causes cancel in turn. Only a
// lag makes innovations keep their sign.
void Motion::adapt(double innovation, double gain, int length) {
    auto& s = state_;
    innovations_.add(innovation * innovation, 0, INFINITY);
    const double excess = std::max(innovations_.value() - kAllowance, 0.0);
    const double growth = kPerLag * innovation * s.lag + kPerExcess * excess - kCalming * gain;
    const double pace = std::min(length / (2 * kLongestMemory), 1 / kMostSteps);
    s.state_noise = std::clamp(s.state_noise * std::exp(std::clamp(growth, -2.0, 2.0)),
                               pace * pace * pace * pace, kMostStateNoise);
    s.lag += std::clamp(gain, 0.1, 0.5) * (innovation - s.lag);
}

}  // namespace tvfreq::lp

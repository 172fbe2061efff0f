#pragma once

#include "state.h"

namespace tvfreq::tracker {

// Predicts across the channel filter's lag. It compares its own past predictions with what came,
// to learn how much of a sweep carries on that far, and how large the error then is.
class Forecast {
public:
    void apply(Estimate& estimate, int64_t lag) {
        if (!estimate.locked) return interrupt();
        if (const int64_t elapsed = estimate.time - time_; !has_past_ || elapsed >= lag) {
            if (has_past_) learn(estimate, elapsed, lag);
            time_ = estimate.time, past_ = estimate.motion, has_past_ = true;
        }
        // Until there is a record, the filter's own bandwidth says how soon its error grows.
        const double radians = M_PI * estimate.bandwidth * lag;
        const double expected = estimate.variance * square(radians) / (1 + square(count_));
        // Without a record, or for a sweep too slow to measure in this way, it is believed.
        share_ = std::clamp((together_ + kBelief) / (predicted_ + kBelief), 0.0, 1.0);
        estimate.motion.rate *= share_;
        estimate.variance += expected + error_;
        estimate.variance = std::min(estimate.variance, kUnknownVariance / 2);
    }

    void interrupt() { has_past_ = false; }

private:
    static constexpr double kMemory = tuning::kForecastMemory, kBelief = tuning::kForecastBelief;

    void learn(const Estimate& estimate, int64_t elapsed, int64_t lag) {
        const double actual = wrap(estimate.motion.frequency - past_.frequency) * lag / elapsed;
        const double predicted = past_.rate * lag;
        count_ = std::min(count_ + 1, kMemory);
        // Each counts alike, or the first and wildest would be remembered for ever.
        const double weight = 1 / (square(actual) + square(predicted) + estimate.variance + 1e-300);
        together_ += (actual * predicted * weight - together_) / count_;
        predicted_ += (square(predicted) * weight - predicted_) / count_;
        const double error = square(actual - share_ * predicted);
        error_ += (error - error_) / (count_ < kMemory ? std::min(count_, 2.0) : count_);
    }

    Motion<double> past_{};
    int64_t time_ = 0;
    double share_ = 1, error_ = 0;
    double together_ = 0, predicted_ = 0, count_ = 0;  // means of products
    bool has_past_ = false;
};

}  // namespace tvfreq::tracker

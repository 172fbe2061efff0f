#pragma once

#include "state.h"

namespace tvfreq::tracker {

// Predicts across the channel filter's lag. It compares its own past predictions with what came,
// to learn how much of a sweep carries on that far, and how large the error then is.
class Forecast {
public:
    void apply(Estimate& estimate, int64_t lag) {
        if (!estimate.locked) return interrupt();
        const int64_t elapsed = estimate.time - time_;
        if (!has_past_ || elapsed >= lag) {
            if (has_past_) learn(estimate, elapsed, lag);
            time_ = estimate.time, past_ = estimate.motion, has_past_ = true;
        }
        // Until there is a record, the filter's own bandwidth says how soon its error grows.
        const double radians = M_PI * estimate.bandwidth * lag;
        const double expected = estimate.variance * square(radians) / (1 + square(count_));
        // A sweep too slow to measure in this way is simply believed.
        const double doubt = estimate.variance + 1e-300;
        const double share =
            std::clamp((together_ + doubt) / (predicted_ + doubt + expected), 0.0, 1.0);
        estimate.variance += expected;
        estimate.motion.rate *= share;
        estimate.variance +=
            std::max(actual_ - 2 * share * together_ + share * share * predicted_, 0.0);
        estimate.variance = std::min(estimate.variance, kUnknownVariance / 2);
    }

    void interrupt() { has_past_ = false; }

private:
    void learn(const Estimate& estimate, int64_t elapsed, int64_t lag) {
        const double actual = wrap(estimate.motion.frequency - past_.frequency) * lag / elapsed;
        const double predicted = past_.rate * lag;
        count_ = std::min(count_ + 1, tuning::kForecastMemory);
        actual_ += (actual * actual - actual_) / count_;
        together_ += (actual * predicted - together_) / count_;
        predicted_ += (predicted * predicted - predicted_) / count_;
    }

    Motion<double> past_{};
    int64_t time_ = 0;
    double actual_ = 0, together_ = 0, predicted_ = 0, count_ = 0;  // means of products
    bool has_past_ = false;
};

}  // namespace tvfreq::tracker

#pragma once

#include <algorithm>

#include "bank_tuning.h"
#include "simd.h"

namespace tvfreq::tracker {

// A carrier's amplitude. Eight running means of different lengths compete, so that fading is
// followed and a steady amplitude is not shaken by noise.
class alignas(32) Amplitude {
public:
    void start(double amplitude, float weight) {
        typical_ = amplitude;
        steps_ = weight;
        resume(amplitude, weight);
    }

    void resume(double amplitude, float weight) {
        value_ = unit_ = amplitude;
        per_unit_ = 1 / amplitude;
        means_ = simd::splat(1);
        scores_ = simd::Floats{};
        weight_ = weight;
    }

    void update(double observed, double noise, float fastest_gain) {
        using namespace tuning::amplitude;
        const double relative = observed * per_unit_, precision = unit_ * unit_ / noise;
        if (!(std::abs(relative) < kMostChange && precision > kLeastSnr && precision < kMostSnr)) {
            resume(std::max(std::abs(observed), std::sqrt(noise)), 1);
            return;
        }
        steps_ = std::min(steps_ + 1, kTypicalMemory);
        weight_ += 1;
        const double typical_gain = 1 / steps_;
        const simd::Floats gains =
            simd::min(simd::max(kGains, simd::splat(1 / weight_)), simd::splat(fastest_gain));
        const simd::Floats errors = static_cast<float>(relative) - means_;
        scores_ -= kTails * simd::log(1 + errors * errors * static_cast<float>(precision / kTails));
        scores_ -= simd::largest(scores_);
        means_ += gains * errors;
        const float best = means_[__builtin_ctz(simd::bits(scores_ == 0) | 0x80)];
        means_ = simd::select(scores_ < -kCosts, simd::splat(best), means_);
        scores_ = simd::max(scores_, -kCosts);
        value_ = std::max(best, 0.0f) * unit_;
        typical_ += (value_ - typical_) * typical_gain;
    }

    double value() const { return value_; }
    // Over the last thousand blocks or so in which there was a signal.
    double typical() const { return typical_; }

private:
    simd::Floats means_, scores_;  // means in units of unit_, so that any level fits a float
    double unit_, per_unit_, value_, typical_, steps_;
    float weight_;
};

}  // namespace tvfreq::tracker

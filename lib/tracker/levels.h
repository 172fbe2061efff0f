#pragma once

// A carrier's amplitude and the noise around it, learnt from the means of derotated blocks.

#include <algorithm>

#include "simd.h"
#include "tune.h"

namespace tvfreq::tracker {

// Eight running means of different lengths compete, so that fading is followed and a steady
// amplitude is not shaken by noise.
class alignas(32) Amplitude {
public:
    void start(double amplitude, float weight) {
        typical_ = amplitude;
        steps_ = weight;
        resume(amplitude, weight);
    }

    void resume(double amplitude, float weight) {
        value_ = unit_ = amplitude;
        means_ = simd::splat(1);
        scores_ = simd::Floats{};
        weight_ = weight;
    }

    void update(double observed, double noise) {
        constexpr simd::Floats kGains = {2e-4f, 1e-3f, 4e-3f, 0.015f, 0.05f, 0.15f, 0.4f, 0.85f};
        constexpr simd::Floats kCosts = {4, 4, 6, 8, 10, 12, 14, 15};
        const double relative = observed / unit_, precision = unit_ * unit_ / noise;
        if (!(std::abs(relative) < 1e6 && precision > 1e-6 && precision < 1e18)) {
            resume(std::max(std::abs(observed), std::sqrt(noise)), 1);
            return;
        }
        const simd::Floats errors = static_cast<float>(relative) - means_;
        scores_ -= 4 * simd::log(1 + errors * errors * static_cast<float>(precision / 4));
        scores_ -= simd::largest(scores_);
        weight_ += 1;
        means_ += simd::max(kGains, simd::splat(1 / weight_)) * errors;
        const float best = means_[__builtin_ctz(simd::bits(scores_ == 0) | 0x80)];
        means_ = simd::select(scores_ < -kCosts, simd::splat(best), means_);
        scores_ = simd::max(scores_, -kCosts);
        value_ = std::max(best, 0.0f) * unit_;
        steps_ = std::min(steps_ + 1, 1024.0);
        typical_ += (std::min(value_, 100 * typical_) - typical_) / steps_;
    }

    double value() const { return value_; }
    // Over the last thousand blocks or so in which there was a signal.
    double typical() const { return typical_; }

private:
    simd::Floats means_, scores_;  // means in units of unit_, so that any level fits a float
    double unit_, value_, typical_, steps_;
    float weight_;
};

// The noise density at the carrier, as the variance that white noise would have a sample.
//
// Noise moves a block's mean along the carrier as much as across it, whereas modulation and
// fading move it one way only; so the lesser of the two counts. Differences over 1, 2, 4 and 8
// blocks find the plateau of noise that is narrower than the band.
class Noise {
public:
    void start(double density) {
        *this = {};
        for (Scale& scale : scales_) scale.along = scale.across = density, scale.count = 4;
        density_ = recent_ = density;
    }

    // Takes a block's size and its part across the carrier before the bank sees them, and
    // returns the density to judge that block by: a burst of noise must count at once.
    double with_burst(double size, double across, int block) {
        const double change = size - last_size_;
        last_size_ = size;
        burst_along_ += (change * change * block - burst_along_) * TUNE(BURSTA, 0.25);
        burst_across_ += (2 * across * across * block - burst_across_) * TUNE(BURSTA, 0.25);
        return std::max(density(), std::min(2.3 * burst_along_, burst_across_) * TUNE(BURSTG, 1.5) - TUNE(BURSTM, 4) * density());
    }

    void update(double along, double across, int block) {
        for (Scale& scale : scales_) {
            scale.half_full = !scale.half_full;
            if (scale.half_full) {
                scale.first_along = along;
                scale.first_across = across;
                if (&scale != scales_) combine();
                return;
            }
            const double along_power = square(along - scale.first_along) * block;
            const double across_power = square(across - scale.first_across) * block;
            if (&scale == scales_) follow_level(std::min(along_power + across_power, 4 * along_power) / 2);
            scale.count = std::min(scale.count + 1, &scale == scales_ ? 256.0 : 64.0);
            const double gain = 1 / scale.count;
            scale.along += (std::min(along_power, 10 * scale.along + tiny(along_power)) - scale.along) * gain;
            scale.across += (std::min(across_power, 10 * scale.across + tiny(across_power)) - scale.across) * gain;
            along = (along + scale.first_along) / 2;
            across = (across + scale.first_across) / 2;
            block *= 2;
        }
        combine();
    }

    // Blocks of different lengths must not be paired.
    void resize_block() {
        for (Scale& scale : scales_) scale.half_full = false;
    }

    void set_floor(double density) { floor_ = density; }
    double density() const { return std::max(density_, floor_); }

private:
    struct Scale {
        double along, across, count, first_along, first_across;
        bool half_full;
    };

    static double square(double x) { return x * x; }
    // Lets an estimate of zero grow again.
    static double tiny(double power) { return power * 1e-12; }

    // A change of the receiver's gain should not take the long average's time.
    void follow_level(double power) {
        recent_ += (std::min(power, 10 * recent_ + tiny(power)) - recent_) / 12;
        const double finest = std::min(scales_[0].along, scales_[0].across);
        if (recent_ > finest / 6 && recent_ < std::max(scales_[0].along, scales_[0].across) * 6) return;
        for (Scale& scale : scales_) scale.along = scale.across = recent_, scale.count = 4;
    }

    void combine() {
        density_ = std::min(scales_[0].along, scales_[0].across);
        // The coarser scales are less certain, and the largest of several errs high.
        for (const Scale& scale : scales_) {
            density_ = std::max(density_, std::min(scale.along, scale.across) * TUNE(COARSE, 0.85));
        }
    }

    Scale scales_[4];
    double density_, floor_, recent_;
    double last_size_, burst_along_, burst_across_;
};

}  // namespace tvfreq::tracker

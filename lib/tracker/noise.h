#pragma once

#include <algorithm>

namespace tvfreq::tracker {

// The noise density at a carrier, as the variance that white noise would have a sample.
//
// Noise moves a block's mean along the carrier as much as across it, whereas modulation and
// fading move it one way only; so the lesser of the two counts. Differences over 1, 2, 4 and 8
// blocks find the plateau of noise that is narrower than the band.
class Noise {
public:
    void start(double density) {
        *this = {};
        begin_again({density, density});
    }

    // Takes a block's size and its part across the carrier before the bank sees them, and
    // returns the density that they show at once, which counts in a burst of noise.
    double burst(double size, double across, int block) {
        const double change = size - last_size_;
        last_size_ = size;
        burst_.along += (change * change * block - burst_.along) / 4;
        burst_.across += (2 * across * across * block - burst_.across) / 4;
        held_burst_ *= 0.88;
        if (burst_.lesser() > 2.5 * density()) {
            // In noise alone, a size varies 2.3 times less than either part. So short an average
            // errs widely, and too low a value would let noise pass for a jump.
            const Pair power{2.3 * burst_.along, burst_.across};
            const double level = std::min((power.along + power.across) / 2, 3 * power.lesser());
            held_burst_ = std::max(held_burst_, 1.4 * level);
        }
        return held_burst_;
    }

    void update(double along, double across, int block) {
        Pair mean{along, across};
        for (Scale& scale : scales_) {
            scale.half_full = !scale.half_full;
            if (scale.half_full) {
                scale.first = mean;
                if (&scale != scales_) combine();
                return;
            }
            const Pair change{mean.along - scale.first.along, mean.across - scale.first.across};
            const Pair power{change.along * change.along * block,
                             change.across * change.across * block};
            const bool finest = &scale == scales_;
            if (finest) follow_level(power);
            scale.count = std::min(scale.count + 1, finest ? 256.0 : 64.0);
            scale.power.average(power, 1 / scale.count);
            mean = {mean.along - change.along / 2, mean.across - change.across / 2};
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
    struct Pair {
        double along, across;

        double lesser() const { return std::min(along, across); }

        // Outliers are clipped, but so that an average of zero can grow again.
        void average(const Pair& next, double gain) {
            along += (std::min(next.along, 10 * along + 1e-12 * next.along) - along) * gain;
            across += (std::min(next.across, 10 * across + 1e-12 * next.across) - across) * gain;
        }
    };

    struct Scale {
        Pair power, first;
        double count;
        bool half_full;
    };

    void begin_again(const Pair& power) {
        recent_ = power;
        density_ = power.lesser();
        for (Scale& scale : scales_) scale.power = power, scale.count = 6;
    }

    // A change of the receiver's gain should not take the long average's time.
    void follow_level(const Pair& power) {
        recent_.average(power, 1.0 / 14);
        const double usual = scales_[0].power.lesser();
        if (recent_.lesser() > 2.2 * usual || recent_.lesser() < usual / 5) begin_again(recent_);
    }

    void combine() {
        density_ = scales_[0].power.lesser();
        // The coarser scales are less certain, and the largest of several errs high.
        for (const Scale& scale : scales_)
            density_ = std::max(density_, 0.85 * scale.power.lesser());
    }

    Scale scales_[4];
    Pair recent_, burst_;
    double density_, floor_, last_size_, held_burst_;
};

}  // namespace tvfreq::tracker

#pragma once

#include <algorithm>
#include <cmath>

#include "cycles.h"
#include "tuning.h"

namespace tvfreq::tracker {

// Densities along and across a carrier, each as the variance that white noise would have a sample.
struct Densities {
    double along, across;

    double lesser() const { return std::min(along, across); }

    // Outliers are clipped, but so that an average of zero can grow again.
    void average(const Densities& next, double gain) {
        const auto clipped = [](double value, double usual) {
            return std::min(value, tuning::noise::kOutlier * usual + 1e-12 * value);
        };
        along += (clipped(next.along, along) - along) * gain;
        across += (clipped(next.across, across) - across) * gain;
    }
};

// How much a carrier's envelope and phase scatter, octave by octave. The oscillator's own path is
// added back to the phase, so the result does not depend on how quickly the loop follows.
class Scatter {
public:
    struct Point {
        double along, across;
        double path;  // the oscillator's phase, in radians and unwrapped

        Point operator-(const Point& other) const {
            return {along - other.along, across - other.across, path - other.path};
        }
    };

    static constexpr int kScales = 16;  // scale k averages 2^k samples

    // Takes the mean of a block, and updates the scales above it up to `top`.
    void update(Point point, double amplitude, int log2_block, int top) {
        for (int k = log2_block + 1; k <= top; ++k) {
            Scale& scale = scales_[k];
            scale.half_full = !scale.half_full;
            if (scale.half_full) {
                scale.first = point;
                return;
            }
            point = {(point.along + scale.first.along) / 2, (point.across + scale.first.across) / 2,
                     (point.path + scale.first.path) / 2};
            // The third difference is blind to a steady sweep, and to slow fading.
            const Point first = point - scale.last[0], second = first - scale.last[1];
            const Point third = second - scale.last[2];
            scale.last[0] = point, scale.last[1] = first, scale.last[2] = second;
            if (scale.run < 3) {
                ++scale.run;
                continue;
            }
            const double across = third.across + amplitude * third.path,
                         to_density = 0.1 * (1 << k);
            learn(scale, {third.along * third.along * to_density, across * across * to_density});
        }
    }

    // Up to this scale, the next point does not follow from the last.
    void interrupt(int top) {
        for (int k = 0; k <= top; ++k) scales_[k].half_full = false, scales_[k].run = 0;
    }

    bool is_between_pairs(int scale) const { return !scales_[scale].half_full; }

    Densities at(int scale) const {
        return scales_[scale].count >= kLeastCount ? scales_[scale].densities : Densities{};
    }

private:
    static constexpr int kLeastCount = 4;

    struct Scale {
        Point first, last[3];
        Densities densities;
        double count;
        int run, odd;
        bool half_full;
    };

    static void learn(Scale& scale, const Densities& next) {
        Densities& mean = scale.densities;
        const double larger = std::max(next.along, next.across);
        const bool is_odd = larger * tuning::noise::kLevelJump < mean.lesser() ||
                            next.lesser() > tuning::noise::kLevelJump * mean.lesser();
        scale.odd = is_odd ? scale.odd + 1 : 0;
        if (scale.odd == kLeastCount) scale.count = scale.odd = 0;
        scale.count = std::min(scale.count + 1, tuning::noise::kCoarseMemory);
        if (scale.count > kLeastCount) return mean.average(next, 1 / scale.count);
        mean.along += (next.along - mean.along) / scale.count;
        mean.across += (next.across - mean.across) / scale.count;
    }

    Scale scales_[kScales];
};

}  // namespace tvfreq::tracker

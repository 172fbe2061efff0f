#pragma once

#include "scatter.h"

namespace tvfreq::tracker {

// Noise that comes too suddenly for any average: a click, a crash, a filter's ringing. It moves
// the phase, as a hop does, but unlike a hop it disturbs the envelope as well.
class Burst {
public:
    void start(double size) { *this = {}, level_ = last_size_ = size; }

    // Takes a block's size and its part across the carrier before the bank sees them, and returns
    // the density that they show at once; 0 if that is nothing unusual.
    double density(double size, double across, int block, double usual_density) {
        using namespace tuning::burst;
        // Wide noise shows from block to block, and narrow noise against a longer level. A size
        // that collapses is a gap, or a hop within the block.
        const double stray = square(size - level_) * block;
        const bool is_far = stray > kFar * (usual_stray_ + usual_density) && size > level_ / 2;
        const double along = std::max(square(size - last_size_) * block, is_far ? stray : 0);
        usual_stray_ +=
            (std::min(stray, kFar * (usual_stray_ + usual_density)) - usual_stray_) / kStrayMemory;
        level_ += (size - level_) / kLevelMemory;
        last_size_ = size;
        recent_.along += (along - recent_.along) / kMemory;
        recent_.across += (2 * square(across) * block - recent_.across) / kMemory;
        power_ += (square(size) * block - power_) / kMemory;
        held_ *= kDecay;
        rings_ = false;
        if (recent_.lesser() > kUnusual * usual_density &&
            recent_.along * kMostAnisotropy > recent_.across) {
            rings_ = is_far;
            if (rings_) held_ = std::max(held_, kRingBlocks * recent_.along);
            const Densities seen{kSizeShare * recent_.along, recent_.across};
            held_ = std::max(held_, kMargin * std::min((seen.along + seen.across) / 2,
                                                       kMostSkew * seen.lesser()));
        }
        return held_;
    }

    // The last block's envelope was far off, and its phase no more so.
    bool rings() const { return rings_; }
    // As much lies across the carrier as along it, which no change of gain would do.
    bool is_shapeless() const { return recent_.across > tuning::burst::kShapeless * power_; }
    double held() const { return held_; }

private:
    Densities recent_;
    double level_, last_size_, usual_stray_, held_, power_;
    bool rings_;
};

}  // namespace tvfreq::tracker

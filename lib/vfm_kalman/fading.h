#pragma once

#include <algorithm>

#include "kernel.h"

namespace tvfreq::vfm_kalman {

// The power of one row's errors, each over the gain that its filter has for white noise.
struct Errors {
    double once;   // the predictor's error: noise, and the lag behind the signal
    double twice;  // that error through the predictor again, which leaves the noise
    double row;    // the power of the samples themselves
};

// Lee's rule for λ, with R learnt from the errors and J1 as a memory in samples. The sums that
// it governs become `fade` times themselves plus `weight` times the row.
class Fading {
public:
    struct Step {
        double forgetting, fade, weight;
    };

    Fading(const Settings& settings, int order) : order_(order) { configure(settings); }

    void configure(const Settings& settings) {
        fixed_ = settings.number("forgetting");
        floor_ = settings.number("min_forgetting");
        memory_ = settings.number("memory");
    }

    // λ where a row is left out.
    double idle() const { return fixed_ ? fixed_ : 1; }

    Step next(const Errors& errors) {
        const bool outlier = errors.twice > outlier_;
        // A lone impulse shows in 2p + 1 rows, which are left out. What lasts longer is a change.
        if (outlier && calm_ > 2 * order_) to_skip_ = 2 * order_ + 1;
        calm_ = outlier ? 0 : std::min(calm_ + 1, 2 * order_ + 1);
        if (to_skip_ > 0) {
            if (--to_skip_ == 0) calm_ = 0;
            return {idle(), 1, 0};
        }
        peak_ = outlier ? std::max(peak_, errors.twice) : calm_ > order_ ? 0 : peak_;
        const double weight = peak_ > outlier_ ? outlier_ / peak_ : 1;
        const double forgetting = fixed_ ? fixed_ : std::max(1 - errors.once * per_error_, floor_);
        rows_ = forgetting * rows_ + 1;
        block_.once += errors.once;
        block_.twice += errors.twice;
        block_.row += errors.row;
        const double purge = ++counted_ == kBlock ? learn_noise() : 1;
        return {forgetting, forgetting * purge, weight};
    }

    // How many rows the sums remember.
    double rows() const { return rows_; }

private:
    static constexpr int kBlock = 8, kBlocksToJump = 4;
    static constexpr double kOutlier = 64, kRate = 1. / 16;

    // Returns a factor for the sums: rows from a far louder or noisier time would outweigh new
    // ones.
    double learn_noise() {
        // The second term keeps some memory in noise so narrow that the predictor removes it.
        const double noise =
            (std::max(block_.twice, block_.once / 16) + 1e-14 * block_.row) / kBlock + 1e-100;
        block_ = {};
        counted_ = 0;
        const int side = noise > 8 * noise_ ? 1 : noise < noise_ / 64 ? -1 : 0;
        if (side != side_) run_ = 0;
        side_ = side;
        nearest_ = run_ == 0 || side * noise < side * nearest_ ? noise : nearest_;
        run_ += side != 0;

        double purge = 1;
        if (noise_ == 0 || run_ == kBlocksToJump) {
            if (nearest_ < noise_) purge = nearest_ / noise_;
            noise_ = nearest_;
            run_ = 0;
            blocks_averaged_ = 1;
        } else {
            blocks_averaged_ = std::min(blocks_averaged_ + 1, 1 / kRate);
            noise_ += (std::min(noise, 4 * noise_) - noise_) / blocks_averaged_;
        }
        const double kept = rows_ / (rows_ + 1);  // about the paper's 1 - S^T K
        per_error_ = kept * kept / (noise_ * memory_);
        outlier_ = kOutlier * noise_;
        return purge;
    }

    int order_;
    double fixed_, floor_, memory_;  // the first is 0 for a variable λ
    double noise_ = 0, blocks_averaged_ = 0, per_error_ = 0, rows_ = 0;
    double outlier_ = INFINITY, peak_ = 0;
    int calm_ = 0, to_skip_ = 0;
    Errors block_{};
    int counted_ = 0;
    // A run of blocks on one side of the noise level, and the nearest of them to it.
    int side_ = 0, run_ = 0;
    double nearest_ = 0;
};

}  // namespace tvfreq::vfm_kalman

#pragma once

#include "scatter.h"

namespace tvfreq::tracker {

// The noise density at a carrier, as the variance that white noise would have a sample.
//
// Noise moves a block's mean along the carrier as much as across it, whereas modulation and
// fading move it one way only; so the lesser of the two counts. Narrow noise and the beat of a
// neighbour show only at coarser scales, so the scale with the most counts.
class Noise {
public:
    // `jitter` is what is known of the signal's own, from `jitter()`.
    void start(double density, double jitter = 0) {
        *this = {};
        jitter_ = jitter;
        begin_again({density, density});
        density_ = coarse_ = prior_ = density;
    }

    // Changes slower than the scale `slowest` are fading, not noise.
    void update(const Scatter::Point& point, double amplitude, double strength, int log2_block,
                int slowest) {
        using namespace tuning::noise;
        half_full_ = !half_full_;
        top_ = std::clamp(slowest, kNearScales, Scatter::kScales - 1);
        scatter_.update(point, amplitude, log2_block, top_);
        if (half_full_) {
            first_ = point;
            return;
        }
        const Scatter::Point change = point - first_;
        const int block = 1 << log2_block;
        const Densities next{square(change.along) * block, square(change.across) * block};
        follow_level(next);
        count_ = std::min(count_ + 1, kFinestMemory);
        finest_.average(next, 1 / count_);
        if (++pairs_ % 4 == 0) combine(amplitude, strength, log2_block);
        density_ = std::max(finest_.lesser(), coarse_);
    }

    // The next block does not follow from the last.
    void interrupt() {
        half_full_ = false;
        scatter_.interrupt(Scatter::kScales - 1);
    }

    // Blocks of this length are followed by shorter ones, or between pairs by ones twice as long.
    void resize_block(int log2_block) {
        half_full_ = false;
        scatter_.interrupt(log2_block);
    }
    bool is_between_pairs(int log2_block) const {
        return log2_block >= top_ || scatter_.is_between_pairs(log2_block + 1);
    }

    // The density of the phase's jitter, over the carrier's power.
    double jitter() const { return jitter_; }
    double density() const { return density_; }

    // The envelope's variance at the scales that a loop of this bandwidth follows. Where the phase
    // is still, it is amplitude modulation, and does not count.
    double ripple(int log2_block, double bandwidth, int slowest) const {
        double variance = 0;
        for (int k = log2_block + 1; k <= slowest; ++k) {
            // Scale k measures the octave above a quarter of its rate, on both sides.
            if (bandwidth * (1 << k) > 1) variance += scatter_.at(k).lesser() / (4 << k);
        }
        return variance;
    }

private:
    void begin_again(const Densities& densities) {
        recent_ = finest_ = densities;
        count_ = tuning::noise::kFirstWeight;
    }

    // A fall in the receiver's gain should not take the long average's time.
    void follow_level(const Densities& next) {
        using namespace tuning::noise;
        recent_.average(next, 1 / kRecentMemory);
        if (recent_.lesser() < finest_.lesser() / kLevelFall) begin_again(recent_);
    }

    void combine(double amplitude, double strength, int log2_block) {
        using namespace tuning::noise;
        // What the search saw beside the line stands until the scales have had time to see it.
        if (2.0 * pairs_ * (1 << log2_block) > kPriorSpans * (1 << top_)) prior_ /= 2;
        coarse_ = prior_;
        double jitter = 0;
        for (int k = log2_block + 1; k <= top_; ++k) {
            const Densities seen = scatter_.at(k);
            if (k <= kNearScales) {
                coarse_ = std::max(coarse_, kNearScaleShare * seen.lesser());
            } else if (std::max(seen.across, seen.along) < kMostAnisotropy * seen.lesser()) {
                coarse_ = std::max(coarse_, kFarScaleShare * seen.lesser());
            }
            // Above the scale of wide modulation, there are only its aliases.
            if (seen.across > kMostAnisotropy * seen.along &&
                seen.across > 2 * kMostJitter * (2 << k) * square(strength)) {
                jitter = 0;
                break;
            }
            jitter = std::max(jitter, jitter_at(amplitude, k));
        }
        // A code may pause, and the level dip, and both will be back.
        jitter_ = jitter > 0 ? jitter : jitter_ / (1 + (8 << log2_block) / kJitterMemory);
        coarse_ = std::max(coarse_, jitter_ * square(amplitude));
    }

    // A phase that wanders scatters more at each coarser scale. One that scatters alike at several,
    // up to `top`, and only by a little, jitters about a steady line, as a phase code does.
    double jitter_at(double amplitude, int top) const {
        using namespace tuning::noise;
        if (top < kJitterScales) return 0;
        double least = INFINITY, most = 0;
        for (int k = top - kJitterScales + 1; k <= top; ++k)
            least = std::min(least, scatter_.at(k).across),
            most = std::max(most, scatter_.at(k).across);
        const double variance = most / (2 << (top - kJitterScales + 1));
        const bool is_phase_only = least > kFlat * scatter_.at(top - kJitterScales + 1).along;
        const bool is_small = variance < kMostJitter * square(amplitude);
        return most < kFlat * least && is_small && is_phase_only ? least / square(amplitude) : 0;
    }

    Scatter scatter_;
    Scatter::Point first_;
    Densities finest_, recent_;
    double count_, coarse_, prior_, jitter_, density_;
    int64_t pairs_;
    int top_;
    bool half_full_;
};

}  // namespace tvfreq::tracker

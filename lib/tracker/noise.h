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
    void start(double density) {
        *this = {};
        begin_again({density, density});
        density_ = coarse_ = prior_ = density;
    }

    // Changes slower than the scale `slowest` are fading, not noise.
    void update(const Scatter::Point& point, double amplitude, int log2_block, int slowest) {
        using namespace tuning::noise;
        half_full_ = !half_full_;
        top_ = std::min(std::max(log2_block + kNearScales, slowest), Scatter::kScales - 1);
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
        if (++pairs_ % 4 == 0) combine(amplitude, log2_block);
        density_ = std::max(finest_.lesser(), coarse_);
    }

    // The next block does not follow from the last, or has another length.
    void interrupt() {
        half_full_ = false;
        pairs_ = 0;
        scatter_.interrupt();
    }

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

    // A change of the receiver's gain should not take the long average's time.
    void follow_level(const Densities& next) {
        using namespace tuning::noise;
        recent_.average(next, 1 / kRecentMemory);
        const double usual = finest_.lesser(), recent = recent_.lesser();
        if (recent > kLevelRise * usual || recent < usual / kLevelFall) begin_again(recent_);
    }

    void combine(double amplitude, int log2_block) {
        using namespace tuning::noise;
        // What the search saw beside the line stands until the scales have had time to see it.
        prior_ /= 1 + 8 / (kPriorSpans * (1 << (top_ - log2_block)));
        coarse_ = prior_;
        for (int k = log2_block + 1; k <= top_; ++k) {
            const Densities seen = scatter_.at(k);
            if (k <= log2_block + kNearScales) {
                coarse_ = std::max(coarse_, kNearScaleShare * seen.lesser());
            } else if (seen.across < kMostAnisotropy * seen.along) {
                coarse_ = std::max(coarse_, kFarScaleShare * seen.lesser());
            }
            coarse_ = std::max(coarse_, kNearScaleShare * jitter(amplitude, k));
        }
    }

    // A phase that wanders scatters more at each coarser scale. One that scatters alike at several,
    // up to `top`, and only by a little, jitters about a steady line, as a phase code does.
    double jitter(double amplitude, int top) const {
        using namespace tuning::noise;
        if (top < kJitterScales) return 0;
        double least = INFINITY, most = 0;
        for (int k = top - kJitterScales + 1; k <= top; ++k)
            least = std::min(least, scatter_.at(k).across), most = std::max(most, scatter_.at(k).across);
        const double variance = most / (2 << (top - kJitterScales + 1));
        return most < kFlat * least && variance < kMostJitter * square(amplitude) ? least : 0;
    }

    Scatter scatter_;
    Scatter::Point first_;
    Densities finest_, recent_;
    double count_, coarse_, prior_, density_;
    int64_t pairs_;  // since the last interruption
    int top_;
    bool half_full_;
};

}  // namespace tvfreq::tracker

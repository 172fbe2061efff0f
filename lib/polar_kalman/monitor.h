#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

#include "archive.h"
#include "search.h"

namespace tvfreq::polar_kalman {

// The monitor judges the stream in blocks of this many samples, at fixed places.
constexpr size_t kBlock = 64;
// Sizes are relative to the level and stop here, so that a spike counts as a few samples.
constexpr float kLargestSize = 4;

// What the filter made of the current block. A vector may be written past its end.
struct Block {
    std::complex<float> samples[kBlock + 8];  // zero where missing
    double innovations[kBlock + 8];
    float noise_shares[kBlock + 8];
};

// Learns what the paper takes as known (the level and the noise), and sees when the filter has
// lost the signal and where the signal is.
class Monitor {
public:
    explicit Monitor(double density) : density_(density) {}

    void set_bandwidth(double bandwidth);

    // Where the current block's polar samples go. They are kept for the search.
    float* sizes() { return &sizes_[start()]; }
    float* angles() { return &angles_[start()]; }

    // Forgets all that was learnt, at a sample of this size.
    void start_cold(double size);

    // Ends a block. Returns the line to start afresh on, if the filter has missed one.
    std::optional<Line> review(const Block& block, double frequency);

    double level() const { return state_.level; }
    // False until a block has been seen since the cold start.
    bool knows_level() const { return state_.blocks_averaged > 0; }
    // The amplitude over the mean size, which noise inflates.
    double coherence() const { return state_.coherence; }
    // Turns a size into a weight, such that the loop's gain does not depend on the SNR.
    double weight_per_size() const { return 1 / (state_.coherence * (2 - state_.coherence)); }
    // The variance of the weighted phase noise, in cycles squared, as if it were white.
    double phase_noise() const { return state_.phase_noise * density_; }
    // True while there seems to be noise alone.
    bool lost() const { return state_.lost; }
    // True right after the longest span has shown noise alone.
    bool search_failed() const { return state_.lost && start() == 0; }
    double last_good_frequency() const { return state_.last_good_frequency; }

    void archive(Archive& archive) { archive(sizes_, angles_, state_); }

private:
    static constexpr int kMostSpans = 4;
    static constexpr size_t span_size(int span) { return kBlock << 3 * span; }

    struct Sums {
        double count, size, energy, in_phase, noise, noise_count;
    };
    struct Span {
        double first_frequency = NAN;  // the filter's, if it was running
        double count = 0, energy = 0, in_phase = 0;
    };

    size_t start() const { return state_.position & (span_size(state_.spans - 1) - 1); }
    Sums add_up(const Block& block);
    void learn(const Block& block, const Sums& sums);
    double score(const Span& span) const;
    std::optional<Line> check(int span, double frequency);

    const double density_;
    double rate_ = 0;  // of the averages, per block
    double least_coherence_ = 0, least_share_ = 0;
    std::vector<float> sizes_, angles_;
    struct {
        uint64_t position = 0, last_good_position = 0, strong_until = 0, lost_at = 0;
        int spans = 0;
        std::array<Span, kMostSpans> open{};
        double level = 1, coherence = 1, phase_noise = 1. / 12;
        double blocks_averaged = 0, noise_blocks_averaged = 0, faded_blocks = 0;
        double last_good_frequency = 0;
        bool lost = false;
    } state_;
};

}  // namespace tvfreq::polar_kalman

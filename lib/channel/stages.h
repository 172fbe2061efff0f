#pragma once

// The channel's stages. Each output is computed alone, so it cannot matter how the stream is cut.

#include <complex>
#include <vector>

#include "frame.h"

namespace tvfreq::channel {

using Sample = std::complex<float>;

// Samples that wait for a filter.
struct Queue {
    Frame samples;
    int size = 0;

    // Makes room, and returns the place of the first new sample.
    int extend(int count) {
        samples.grow((size += count) + 4 * simd::kLanes);
        return size - count;
    }
    void drop(int count);
    void archive(Archive& archive) { archive(samples, size); }
};

// Shifts `frequency` to 0, from the given phase on. Bad samples become zeros.
class Mixer {
public:
    Mixer() = default;
    Mixer(double frequency, uint64_t phase, float gain);

    template <class Input>
    void run(const Input* samples, int count, Queue& to);

    void archive(Archive& archive) { archive(table_, phase_, step_, taken_); }

private:
    static constexpr int kPeriod = 1024;

    Frame table_;
    uint64_t phase_ = 0, step_ = 0;
    int64_t taken_ = 0;
};

// Halves the rate.
class HalfBand {
public:
    HalfBand() = default;
    explicit HalfBand(const std::vector<double>& taps) : taps_(taps.begin(), taps.end()) {}

    int reach() const { return 2 * taps_.size() - 1; }
    void run(Queue& to);
    void archive(Archive& archive) { archive(waiting, taps_); }

    Queue waiting;

private:
    std::vector<float> taps_;
};

// Any filter, computed at every `factor`-th sample.
class Decimator {
public:
    Decimator() = default;
    Decimator(const std::vector<double>& taps, int factor);

    void run(std::vector<Sample>& to);
    void archive(Archive& archive) { archive(waiting, taps_, length_, factor_); }

    Queue waiting;

private:
    std::vector<float> taps_;
    int length_ = 0, factor_ = 1;
};

// Real samples, with their Hilbert transform as the imaginary part. The real part is untouched,
// so the lowest tones keep their level, and some of their image. Missing samples stay missing.
class Analytic {
public:
    static constexpr int kReach = 137;

    Analytic() = default;
    // From a low-pass that cuts off at a quarter of the rate.
    // With `skips_start`, samples count as missing until the filter is full.
    Analytic(const std::vector<double>& taps, bool skips_start);

    void run(const float* samples, int count, std::vector<Sample>& to);
    // The median of the first samples, which stands in for the time before them.
    float first_level() const { return first_level_; }

    void archive(Archive& archive) {
        archive(given_, waiting_, taps_, first_level_, last_, started_, skips_start_);
    }

private:
    void drop_echoes(std::vector<Sample>& samples);

    int64_t given_ = 0;
    Queue waiting_;  // the real part has missing samples filled in; the other is as it came
    std::vector<float> taps_;
    float first_level_ = 0, last_ = 0;
    bool started_ = false, skips_start_ = false;
};

}  // namespace tvfreq::channel

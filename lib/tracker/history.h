#pragma once

#include <cstdint>

#include "frame.h"

namespace tvfreq::tracker {

// The recent input, and what is left of it once every carrier's prediction is taken away.
struct History {
    static constexpr int kCell = 64;  // the rings wrap only between cells
    static constexpr int kLongestFrame = 1 << 16;
    static constexpr int kSize = kLongestFrame + kCell;
    // Stands for a sample of 0 that is not missing.
    static constexpr float kZero = 1e-33f;

    // Stores samples, up to the end of the cell, ahead of the present.
    void take_in(const std::complex<float>* samples, int count, int psk_order);

    void advance(int count) {
        now += count;
        position = position + count == kSize ? 0 : position + count;
    }

    void archive(Archive& archive) { archive(input, residual, now, position, zeros); }

    Frame input{kSize}, residual{kSize};
    int64_t now = 0;  // the next sample
    int position = 0;
    int zeros = kCell;  // how many of the latest samples were exactly zero
};

}  // namespace tvfreq::tracker

#pragma once

#include <cstdint>

#include "frame.h"

namespace tvfreq::tracker {

// The recent input, and what is left of it once every carrier's prediction is taken away.
struct History {
    static constexpr int kCell = 64;  // the rings wrap only between cells
    static constexpr int kLongestFrame = 1 << 16;
    static constexpr int kSize = kLongestFrame + kCell;

    void advance(int count) {
        now += count;
        position = position + count == kSize ? 0 : position + count;
    }

    void archive(Archive& archive) { archive(input, residual, now, position); }

    Frame input{kSize}, residual{kSize};
    int64_t now = 0;  // the next sample
    int position = 0;
};

}  // namespace tvfreq::tracker

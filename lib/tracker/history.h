#pragma once

#include <cstdint>

#include "frame.h"

namespace tvfreq::tracker {

// The recent input, and what is left of it once every carrier's prediction is taken away.
struct History {
    static constexpr int kCell = 64;  // the rings wrap only between cells
    // Stands for a sample of 0 that is not missing.
    static constexpr float kZero = 1e-33f;

    explicit History(int depth = 0)
        : size((depth / kCell + 2) * kCell), input(size), residual(size) {}

    // Stores samples, up to the end of the cell, ahead of the present.
    void take_in(const std::complex<float>* samples, int count);
    // Multiplies the phase of those by `power`.
    void raise(int count, int power);

    void advance(int count) {
        now += count;
        position = position + count == size ? 0 : position + count;
    }

    int place_of(int64_t time) const { return static_cast<int>((time % size + size) % size); }
    // The first sample that is still there, and that belongs to the present tuning.
    int64_t oldest() const { return std::max(unbroken_from, now + kCell - size); }

    void archive(Archive& archive) {
        archive(size, input, residual, now, unbroken_from, position, zeros);
    }

    int size;
    Frame input, residual;
    int64_t now = 0;  // the next sample
    int64_t unbroken_from = 0;
    int position = 0;
    int zeros = kCell;  // how many of the latest samples were exactly zero
};

}  // namespace tvfreq::tracker

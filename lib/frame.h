#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "archive.h"
#include "simd.h"

namespace tvfreq {

// Complex samples with their parts in separate arrays, and room for a last vector to overhang.
class Frame {
public:
    Frame() = default;
    explicit Frame(size_t size) { grow(size); }

    void grow(size_t size) {
        if (re.size() >= size + simd::kLanes) return;
        re.resize(size + simd::kLanes);
        im.resize(size + simd::kLanes);
    }

    simd::Complexes load(size_t at) const { return {simd::load(&re[at]), simd::load(&im[at])}; }
    void store(size_t at, simd::Complexes z) {
        simd::store(&re[at], z.re);
        simd::store(&im[at], z.im);
    }

    void archive(Archive& archive) { archive(re, im); }

    std::vector<float> re, im;
};

// A sample that is exactly zero stands for one that is missing.
inline simd::Ints is_present(simd::Complexes z) { return (z.re != 0) | (z.im != 0); }

// Leaves room to add up a block.
constexpr float kLargestSample = 1e33f;

// False for NaN too.
inline simd::Ints is_sound(simd::Complexes z) {
    return simd::abs(z.re) + simd::abs(z.im) < kLargestSample;
}

inline simd::Complexes keep(simd::Ints mask, simd::Complexes z) {
    return {(simd::Floats)(mask & (simd::Ints)z.re), (simd::Floats)(mask & (simd::Ints)z.im)};
}

}  // namespace tvfreq

#include "fft.h"

#include <array>
#include <cmath>
#include <mutex>
#include <utility>
#include <vector>

#include "simd.h"

// Stockham's self-sorting algorithm. The first pass has radix 8, so that all later ones work on
// runs of whole vectors.

namespace tvfreq {
namespace {

using simd::Complexes;
using simd::Floats;
using simd::kLanes;

struct Split {
    float *re, *im;
    Complexes load(size_t at) const { return {simd::load(re + at), simd::load(im + at)}; }
    void store(size_t at, Complexes z) const {
        simd::store(re + at, z.re);
        simd::store(im + at, z.im);
    }
};

// exp(-2πj k / size) for k below size / 4.
Split twiddles(size_t size) {
    static std::array<std::vector<float>, 23> tables;
    static std::array<std::once_flag, 23> made;
    const int order = __builtin_ctzll(size);
    std::vector<float>& table = tables.at(order);
    const size_t count = size / 4;
    std::call_once(made[order], [&] {
        table.resize(2 * count);
        for (size_t k = 0; k < count; ++k) {
            table[k] = std::cos(2 * M_PI * k / size);
            table[count + k] = -std::sin(2 * M_PI * k / size);
        }
    });
    return {table.data(), table.data() + count};
}

inline Complexes times_minus_j(Complexes z) { return {z.im, -z.re}; }

inline std::array<Complexes, 4> dft4(Complexes a, Complexes b, Complexes c, Complexes d) {
    const Complexes turned = times_minus_j(b - d);
    return {(a + c) + (b + d), (a - c) + turned, (a + c) - (b + d), (a - c) - turned};
}

inline void store_transposed(float* to, const Floats (&rows)[8]) {
    Floats pairs[8], quads[8];
    for (int i = 0; i < 8; i += 2) {
        pairs[i] = __builtin_shufflevector(rows[i], rows[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        pairs[i + 1] = __builtin_shufflevector(rows[i], rows[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    for (int i = 0; i < 4; ++i) {
        const Floats a = pairs[i / 2 * 4 + i % 2], b = pairs[i / 2 * 4 + i % 2 + 2];
        quads[2 * i] = __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
        quads[2 * i + 1] = __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
    }
    for (int i = 0; i < 4; ++i) {
        const Floats a = quads[i], b = quads[i + 4];
        simd::store(to + 8 * i, __builtin_shufflevector(a, b, 0, 1, 2, 3, 8, 9, 10, 11));
        simd::store(to + 8 * i + 32, __builtin_shufflevector(a, b, 4, 5, 6, 7, 12, 13, 14, 15));
    }
}

void radix8_pass(Split from, Split to, size_t size) {
    const size_t part = size / 8;
    const Split table = twiddles(size);
    const Floats half_root = simd::splat(M_SQRT1_2);
    for (size_t p = 0; p < part; p += kLanes) {
        const auto x = [&](int k) { return from.load(p + k * part); };
        const auto even = dft4(x(0), x(2), x(4), x(6));
        auto odd = dft4(x(1), x(3), x(5), x(7));
        odd[1] = (odd[1] + times_minus_j(odd[1])) * half_root;
        odd[2] = times_minus_j(odd[2]);
        odd[3] = (times_minus_j(odd[3]) - odd[3]) * half_root;
        Complexes w[8] = {{simd::splat(1), Floats{}}, table.load(p)};
        Floats re[8], im[8];
        for (int k = 0; k < 8; ++k) {
            if (k > 1) w[k] = w[k / 2] * w[k - k / 2];
            const Complexes y = (k < 4 ? even[k] + odd[k] : even[k - 4] - odd[k - 4]) * w[k];
            re[k] = y.re;
            im[k] = y.im;
        }
        store_transposed(to.re + 8 * p, re);
        store_transposed(to.im + 8 * p, im);
    }
}

void radix4_pass(Split from, Split to, size_t length, size_t stride) {
    const size_t part = length / 4;
    const Split table = twiddles(length);
    for (size_t p = 0; p < part; ++p) {
        const Complexes w1 = {simd::splat(table.re[p]), simd::splat(table.im[p])};
        const Complexes w2 = w1 * w1, w3 = w2 * w1;
        for (size_t q = 0; q < stride; q += kLanes) {
            const auto x = [&](int k) { return from.load(q + stride * (p + k * part)); };
            const auto y = dft4(x(0), x(1), x(2), x(3));
            const size_t at = q + stride * 4 * p;
            to.store(at, y[0]);
            to.store(at + stride, y[1] * w1);
            to.store(at + 2 * stride, y[2] * w2);
            to.store(at + 3 * stride, y[3] * w3);
        }
    }
}

// The last pass has no twiddles and writes where it reads, so it may also run in place.
void last_pass(Split from, Split to, size_t length, size_t stride) {
    for (size_t q = 0; q < stride; q += kLanes) {
        const Complexes a = from.load(q), b = from.load(q + stride);
        if (length == 2) {
            to.store(q, a + b);
            to.store(q + stride, a - b);
        } else {
            const auto y = dft4(a, b, from.load(q + 2 * stride), from.load(q + 3 * stride));
            for (int k = 0; k < 4; ++k) to.store(q + k * stride, y[k]);
        }
    }
}

}  // namespace

const float* hann_window(int size) {
    static std::array<std::vector<float>, 23> windows;
    static std::array<std::once_flag, 23> made;
    const int order = __builtin_ctz(size);
    std::call_once(made.at(order), [&] {
        for (int n = 0; n < size; ++n)
            windows[order].push_back(std::pow(std::sin(M_PI * (n + 0.5) / size), 2));
    });
    return windows[order].data();
}

void fft(float* re, float* im, size_t size) {
    constexpr size_t kStagger = 80;  // keeps the two halves out of the same cache sets
    thread_local std::vector<float> scratch;
    if (scratch.size() < 2 * size + kStagger) scratch.resize(2 * size + kStagger);
    const Split data{re, im};
    Split from{scratch.data(), scratch.data() + size + kStagger}, to = data;
    radix8_pass(data, from, size);
    size_t length = size / 8;
    for (; length > 4; length /= 4) {
        radix4_pass(from, to, length, size / length);
        std::swap(from, to);
    }
    last_pass(from, data, length, size / length);
}

}  // namespace tvfreq

#pragma once

// Eight floats at a time, in the compiler's vector types, which build for any processor.
//
// A lane's result depends on that lane alone. Kernels pad the end of a chunk to a whole vector,
// because a scalar tail would round differently and make the output depend on the chunking.

#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>

#if defined(__AVX2__)
#include <immintrin.h>
#endif

namespace tvfreq::simd {

constexpr int kLanes = 8;
typedef float Floats __attribute__((vector_size(32)));
typedef int32_t Ints __attribute__((vector_size(32)));  // comparisons give 0 or -1

constexpr Floats kLaneIndex = {0, 1, 2, 3, 4, 5, 6, 7};

constexpr size_t padded(size_t count) { return (count + kLanes - 1) / kLanes * kLanes; }

inline Floats splat(float x) { return Floats{x, x, x, x, x, x, x, x}; }

// Unlike a memcpy, a store through this type cannot alias pointers or counters, so loops need
// not read those again.
typedef float UnalignedFloats __attribute__((vector_size(32), aligned(4)));

inline Floats load(const float* from) { return *reinterpret_cast<const UnalignedFloats*>(from); }
inline void store(float* to, Floats x) { *reinterpret_cast<UnalignedFloats*>(to) = x; }

struct Complexes {
    Floats re, im;
};

inline Complexes load(const std::complex<float>* from) {
    const float* parts = reinterpret_cast<const float*>(from);
    const Floats a = load(parts), b = load(parts + kLanes);
    return {__builtin_shufflevector(a, b, 0, 2, 4, 6, 8, 10, 12, 14),
            __builtin_shufflevector(a, b, 1, 3, 5, 7, 9, 11, 13, 15)};
}

inline void store(std::complex<float>* to, Complexes z) {
    float* parts = reinterpret_cast<float*>(to);
    store(parts, __builtin_shufflevector(z.re, z.im, 0, 8, 1, 9, 2, 10, 3, 11));
    store(parts + kLanes, __builtin_shufflevector(z.re, z.im, 4, 12, 5, 13, 6, 14, 7, 15));
}

inline Complexes operator+(Complexes a, Complexes b) { return {a.re + b.re, a.im + b.im}; }
inline Complexes operator-(Complexes a, Complexes b) { return {a.re - b.re, a.im - b.im}; }
inline Complexes operator*(Complexes a, Floats b) { return {a.re * b, a.im * b}; }
inline Complexes operator*(Complexes a, Complexes b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline Complexes conj(Complexes z) { return {z.re, -z.im}; }
inline Floats norm(Complexes z) { return z.re * z.re + z.im * z.im; }

inline Floats abs(Floats x) { return (Floats)((Ints)x & 0x7fffffff); }
inline Floats flip_sign(Floats x, Floats by) { return (Floats)((Ints)x ^ ((Ints)by & INT32_MIN)); }
inline Ints is_finite(Floats x) { return abs(x) < INFINITY; }

#if defined(__AVX2__)
inline Floats select(Ints mask, Floats yes, Floats no) {
    return _mm256_blendv_ps(no, yes, (Floats)mask);
}
inline Floats min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
inline Floats max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
inline Floats sqrt(Floats x) { return _mm256_sqrt_ps(x); }
inline Floats round(Floats x) { return _mm256_round_ps(x, _MM_FROUND_TO_NEAREST_INT); }
inline int bits(Ints mask) { return _mm256_movemask_ps((Floats)mask); }
#else
inline Floats select(Ints mask, Floats yes, Floats no) {
    return (Floats)((mask & (Ints)yes) | (~mask & (Ints)no));
}
// Like the AVX2 instructions, these give b if either is NaN.
inline Floats min(Floats a, Floats b) { return select(a < b, a, b); }
inline Floats max(Floats a, Floats b) { return select(a > b, a, b); }
inline Floats sqrt(Floats x) {
    for (int lane = 0; lane < kLanes; ++lane) x[lane] = std::sqrt(x[lane]);
    return x;
}
inline Floats round(Floats x) {
    const Floats no_fraction = flip_sign(splat(0x1p23f), x);
    return select(abs(x) < 0x1p23f, (x + no_fraction) - no_fraction, x);
}
inline int bits(Ints mask) {
    int result = 0;
    for (int lane = 0; lane < kLanes; ++lane) result |= (mask[lane] & 1) << lane;
    return result;
}
#endif

inline bool any(Ints mask) { return bits(mask) != 0; }
inline bool all(Ints mask) { return bits(mask) == 0xff; }
inline Floats clamp(Floats x, Floats low, Floats high) { return min(max(x, low), high); }
inline float sum(Floats x) {
    x += __builtin_shufflevector(x, x, 4, 5, 6, 7, 0, 1, 2, 3);
    x += __builtin_shufflevector(x, x, 2, 3, 0, 1, 6, 7, 4, 5);
    return x[0] + x[1];
}
inline float largest(Floats x) {
    x = max(x, __builtin_shufflevector(x, x, 4, 5, 6, 7, 0, 1, 2, 3));
    x = max(x, __builtin_shufflevector(x, x, 2, 3, 0, 1, 6, 7, 4, 5));
    return max(x, __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6))[0];
}

// Into [-0.5, 0.5].
inline Floats wrap(Floats cycles) { return cycles - round(cycles); }

// The three steps of an angle: into the first octant, the arctangent there, and back.
inline Floats octant_slope(Floats y, Floats x) {
    return min(abs(x), abs(y)) / max(max(abs(x), abs(y)), splat(0x1p-126f));
}
inline Floats octant_angle(Floats t) {
    const Floats s = t * t, s2 = s * s;
    const Floats low = (0.159154837f - 0.0530461207f * s) + (0.031745942f - 0.0221362555f * s) * s2;
    const Floats high =
        (0.0153459937f - 0.00889866942f * s) + (0.00347956112f - 0.000645294416f * s) * s2;
    return t * (low + high * (s2 * s2));
}
inline Floats unfold_octant(Floats cycles, Floats y, Floats x) {
    cycles = select(abs(y) > abs(x), 0.25f - cycles, cycles);
    return flip_sign(select(x < 0, 0.5f - cycles, cycles), y);
}

// The angle of x + jy in cycles, within 5e-8; 0 at the origin.
inline Floats angle(Floats y, Floats x) {
    return unfold_octant(octant_angle(octant_slope(y, x)), y, x);
}

// The same for padded arrays. A loop per step lets the processor overlap far more vectors.
inline void angles(const float* y, const float* x, float* to, size_t count) {
    for (size_t i = 0; i < count; i += kLanes)
        store(to + i, octant_slope(load(y + i), load(x + i)));
    for (size_t i = 0; i < count; i += kLanes) store(to + i, octant_angle(load(to + i)));
    for (size_t i = 0; i < count; i += kLanes) {
        store(to + i, unfold_octant(load(to + i), load(y + i), load(x + i)));
    }
}

// exp(2πj cycles), within 6e-7.
inline Complexes phasor(Floats cycles) {
    // Half the angle needs no quadrant logic; squaring then doubles it.
    const Floats x = wrap(cycles), s = x * x, s2 = s * s;
    const Floats sine = x * ((3.14159258f - 5.16770688f * s) +
                             (2.55003138f - 0.598045169f * s + 0.0772201193f * s2) * s2);
    const Floats cosine =
        (0.999999953f - 4.93479286f * s) + (4.05841191f - 1.33188013f * s + 0.219696733f * s2) * s2;
    return {(cosine - sine) * (cosine + sine), 2 * sine * cosine};
}

// The natural logarithm of a positive, normal number, within 1e-5.
inline Floats log(Floats x) {
    const Ints exponent = ((Ints)x - 0x3f3504f3) >> 23;  // leaves a mantissa around 1
    const Floats mantissa = (Floats)((Ints)x - exponent * (1 << 23));
    const Floats t = (mantissa - 1) / (mantissa + 1), s = t * t;
    return t * (2 + s * (0.66666f + s * 0.4088f)) +
           0.69314718f * __builtin_convertvector(exponent, Floats);
}

}  // namespace tvfreq::simd

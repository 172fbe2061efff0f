#include "tone.h"

namespace tvfreq::autoregressive {
namespace {

using simd::Floats;
using simd::kLanes;
using Complex = std::complex<float>;

typedef int64_t Longs __attribute__((vector_size(32), aligned(32)));
typedef float FourFloats __attribute__((vector_size(16)));

Doubles load_doubles(const void* doubles) {
    Doubles x;
    std::memcpy(&x, doubles, sizeof x);
    return x;
}

void store_narrow(void* floats, Doubles x) {
    const FourFloats narrow = __builtin_convertvector(x, FourFloats);
    std::memcpy(floats, &narrow, sizeof narrow);
}

Doubles abs(Doubles x) { return (Doubles)((Longs)x & INT64_MAX); }

Doubles sqrt(Doubles x) {
    return Doubles{std::sqrt(x[0]), std::sqrt(x[1]), std::sqrt(x[2]), std::sqrt(x[3])};
}

// The power of two that brings a positive number near 1; or 0 where the weight is.
Doubles normaliser(Doubles x, const double* weights) {
    const Longs power = 0x7fe0000000000000 - ((Longs)x & 0x7ff0000000000000);
    return (Doubles)(power & (Longs)(load_doubles(weights) != 0));
}

struct Square {
    Doubles rows[4];
};

Square transposed(Doubles a, Doubles b, Doubles c, Doubles d) {
    const Doubles ab_even = __builtin_shufflevector(a, b, 0, 4, 2, 6);
    const Doubles ab_odd = __builtin_shufflevector(a, b, 1, 5, 3, 7);
    const Doubles cd_even = __builtin_shufflevector(c, d, 0, 4, 2, 6);
    const Doubles cd_odd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
    return {__builtin_shufflevector(ab_even, cd_even, 0, 1, 4, 5),
            __builtin_shufflevector(ab_odd, cd_odd, 0, 1, 4, 5),
            __builtin_shufflevector(ab_even, cd_even, 2, 3, 6, 7),
            __builtin_shufflevector(ab_odd, cd_odd, 2, 3, 6, 7)};
}

// The poles' directions, as x + jy of any length, or 0 where the sums tell nothing.
struct Directions {
    // In short loops, of which the processor can overlap many turns.
    Directions(const ToneSums<float>* sums, const double* weights, size_t count, RealTone tone) {
        Doubles a[kTile / 4], b[kTile / 4], length[kTile / 4];
        for (size_t k = 0; k < count / 4; ++k, sums += 4) {
            const Square turned =
                transposed(sums[0].terms, sums[1].terms, sums[2].terms, sums[3].terms);
            const auto [squares, products, u, v] = turned.rows;
            const Doubles weight = load_doubles(weights + 4 * k);
            a[k] = weight * squares - (u * u - tone.kappa * v * v);
            b[k] = weight * products - u * v;
        }
        for (size_t k = 0; k < count / 4; ++k) {
            length[k] = sqrt(a[k] * a[k] + 4 * tone.kappa * b[k] * b[k]);
        }
        for (size_t k = 0; k < count / 4; ++k) {
            const Doubles scale = normaliser(length[k], weights + 4 * k);
            const Doubles radius = (length[k] - a[k]) * scale;
            const Doubles cosine = tone.kappa * b[k] * scale - tone.beta / 2 * radius;
            store_narrow(x + 4 * k, cosine);
            store_narrow(y + 4 * k, radius * radius - cosine * cosine);
        }
        for (size_t i = 0; i < count; i += kLanes) {
            simd::store(y + i, simd::sqrt(simd::max(simd::load(y + i), Floats{})));
        }
    }

    Directions(const ToneSums<Complex>* sums, const double* weights, size_t count, RealTone) {
        for (size_t i = 0; i < count; i += 4) {
            // complex_pole, four at a time
            const Square turned =
                transposed(sums[i].terms, sums[i + 1].terms, sums[i + 2].terms, sums[i + 3].terms);
            const auto [re1, im1, re2, im2] = turned.rows;
            const Doubles size = sqrt(re2 * re2 + im2 * im2);
            const Doubles re = (size + re2) * re1 + im2 * im1, im = (size - re2) * im1 + im2 * re1;
            const Doubles scale = normaliser(abs(re) + abs(im), weights + i);
            store_narrow(x + i, re * scale);
            store_narrow(y + i, im * scale);
        }
    }

    float x[kTile], y[kTile];
};

void write_outputs(const float* frequencies, size_t count, bool real, const Ports& ports,
                   size_t at) {
    ports("frequency").write(at, frequencies, count);
    const Port first = ports("coefficients", 0), second = ports("coefficients", 1);
    for (size_t i = 0; (first || second) && i < count; ++i) {
        write_tone(first, second, at + i, frequencies[i], real);
    }
}

}  // namespace

template <class Sample>
Tile ToneRows<Sample>::load(const Sample* from, size_t count, RealTone tone) {
    std::copy_n(history_, kToneLags, buffer_);
    std::copy_n(reinterpret_cast<const float*>(from), count * sizeof(Sample) / sizeof(float),
                reinterpret_cast<double*>(buffer_ + kToneLags));
    std::copy_n(buffer_ + count, kToneLags, history_);
    multiply(count, tone);
    if (gate_.open() && is_plain(from, count)) {
        gate_.skip_to(from[count - 1]);
        return Tile::kPlain;
    }
    Gate<Sample> gate = gate_;
    verdicts_[0] = gate.next(from[0]);
    if (gate.shut() && is_blank(from, count)) {
        gate.skip_to(from[count - 1]);
        gate_ = gate;
        std::fill_n(rows, count, ToneSums<Sample>{});
        return Tile::kBlank;
    }
    for (size_t i = 0; i < count; ++i) {
        if (i > 0) verdicts_[i] = gate.next(from[i]);
        if (!verdicts_[i].whole) rows[i] = {};
    }
    gate_ = gate;
    return Tile::kMixed;
}

template <class Sample>
bool ToneRows<Sample>::is_blank(const Sample* from, size_t count) {
    int not_zero = 0, finite = 0;
    for (size_t i = 0; i < count; ++i) {
        const float re = std::abs(std::real(from[i])), im = std::abs(std::imag(from[i]));
        not_zero |= re + im != 0;
        finite |= (re < INFINITY) & (im < INFINITY);
    }
    return !not_zero || !finite;
}

template <class Sample>
bool ToneRows<Sample>::is_plain(const Sample* from, size_t count) const {
    int odd = 0;
    for (size_t i = 0; i < count; ++i) {
        const float size = std::abs(std::real(from[i])) + std::abs(std::imag(from[i]));
        odd |= !((size > 0) & (size < INFINITY));
    }
    if constexpr (kIsReal<Sample>) {
        odd |= from[0] == samples()[-1];
        for (size_t i = 1; i < count; ++i) odd |= from[i] == from[i - 1];
    }
    return !odd;
}

template <class Sample>
void ToneRows<Sample>::multiply(size_t count, [[maybe_unused]] RealTone tone) {
    const Wide<Sample>* s = samples();
    if constexpr (kIsReal<Sample>) {
        for (size_t i = 0; i < count; i += 4) {
            const Doubles v = load_doubles(s + i - 1);
            const Doubles u = load_doubles(s + i) + load_doubles(s + i - 2) + tone.beta * v;
            const Square terms = transposed(u * u - tone.kappa * v * v, u * v, u, v);
            for (int k = 0; k < 4; ++k) rows[i + k].terms = terms.rows[k];
        }
    } else {
        for (size_t i = 0; i < count; ++i) {
            const Doubles pair = load_doubles(s + i - 2);
            const Doubles before = __builtin_shufflevector(pair, pair, 2, 3, 0, 1);
            const Doubles crossed = __builtin_shufflevector(pair, pair, 3, 2, 1, 0);
            rows[i].terms = before * s[i].real() * Doubles{1, -1, 1, -1} + crossed * s[i].imag();
        }
    }
}

template <class Sample>
void ToneWriter<Sample>::write(const Sample* samples, const ToneSums<Sample>* sums,
                               const double* weights, size_t count, RealTone tone,
                               const Ports& ports, size_t at) {
    const Directions poles(sums, weights, simd::padded(count), tone);
    float frequencies[kTile];
    int unknown = 0;
    simd::angles(poles.y, poles.x, frequencies, count);
    const auto is_unknown = [&](size_t i) {
        return std::abs(poles.x[i]) + std::abs(poles.y[i]) == 0;
    };
    for (size_t i = 0; i < count; ++i) unknown |= is_unknown(i);
    float last = last_;
    for (size_t i = 0; unknown && i < count; ++i) {
        last = frequencies[i] = is_unknown(i) ? last : frequencies[i];
    }
    last_ = frequencies[count - 1];
    refine(samples, weights, frequencies, count);
    write_outputs(frequencies, count, kIsReal<Sample>, ports, at);
}

template <class Sample>
void ToneWriter<Sample>::hold(const Sample* samples, size_t count, const Ports& ports, size_t at) {
    const double no_weights[kTile] = {};
    float frequencies[kTile];
    std::fill_n(frequencies, kTile, last_);
    refine(samples, no_weights, frequencies, count);
    write_outputs(frequencies, count, kIsReal<Sample>, ports, at);
}

template <class Sample>
void ToneWriter<Sample>::refine(const Sample* samples, const double* weights, float* frequencies,
                                size_t count) {
    if (refiner_.sleeps_through(count)) return;
    for (size_t i = 0; i < count; ++i) {
        frequencies[i] = refiner_.next(samples[i], frequencies[i], weights[i] > 0 ? length_ : 0);
    }
}

template class ToneRows<float>;
template class ToneRows<Complex>;
template class ToneWriter<float>;
template class ToneWriter<Complex>;

}  // namespace tvfreq::autoregressive

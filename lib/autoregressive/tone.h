#pragma once

// The robust fit at the lowest order, which has a closed form and runs a vector at a time.
//
// Complex: s(n) = a s(n-1) with |a| = 1; see complex_pole.
// Real: s(n) + s(n-2) = 2 cos ω s(n-1) + d, where d takes up a DC offset; see RealTone.
//
// Sums are doubles, which hold the fourth power of any float, so no level needs scaling.

#include "gate.h"
#include "kernel.h"
#include "refiner.h"
#include "simd.h"

namespace tvfreq::autoregressive {

constexpr size_t kTile = 128;

template <class Sample>
constexpr int kToneOrder = kIsReal<Sample> ? 2 : 1;

typedef double Doubles __attribute__((vector_size(32), aligned(32)));

// A row is a sample and this many before it, whatever the type.
constexpr int kToneLags = 2;

// One row's terms, or their sums.
// Real: u² - κ v², u v, u, v. Complex: s(n) s*(n-1) and s(n) s*(n-2).
template <class Sample>
struct ToneSums {
    Doubles terms{};
};

// The pole's direction, from the sums at lags 1 and 2: that square root of the second which is
// nearer the first. Noise that has passed a Hilbert filter is correlated at lag 1, but not at 2.
inline std::complex<double> complex_pole(std::complex<double> first, std::complex<double> second) {
    const double size = std::sqrt(second.real() * second.real() + second.imag() * second.imag());
    return {second.real() * first.real() + second.imag() * first.imag() + size * first.real(),
            second.imag() * first.real() - second.real() * first.imag() + size * first.imag()};
}

template <class Sample>
ToneSums<Sample> operator+(ToneSums<Sample> a, ToneSums<Sample> b) {
    return {a.terms + b.terms};
}

// With v = s(n-1), u = s(n) + s(n-2) + β v and c = 2 cos ω + β, the error is u - c v - d, and its
// gain for white noise κ + c². Their ratio is least where B c² - A c - κ B = 0, with
// A = Σ u² - κ v² and B = Σ u v about their means. Taking out the mean of a few rows also takes
// out some noise, which β and κ allow for; with many rows they are 0 and 2.
struct RealTone {
    explicit RealTone(double rows) {
        rows = std::max(rows, 3.0);
        beta = 2 / rows;
        kappa = 2 * (rows * (rows - 2) + 2) / (rows * (rows - 1)) - beta * beta;
    }

    // 2 cos ω, from A and B, which must not both be zero.
    double twice_cosine(double a, double b) const {
        const double denominator = std::sqrt(a * a + 4 * kappa * b * b) - a;
        const double c = denominator > 0 ? 2 * kappa * b / denominator : std::copysign(4.0, b);
        return std::clamp(c - beta, -2.0, 2.0);
    }

    double beta, kappa;
};

// The two columns of the coefficients that predict one tone.
inline void write_tone(const Port& first, const Port& second, size_t at, double frequency,
                       bool real) {
    const double turn = 2 * M_PI * frequency;
    first.set(at, real ? 2 * std::cos(turn) : std::cos(turn));
    second.set(at, real ? -1 : std::sin(turn));
}

// Plain: all rows are whole and none is stalled. Blank: none is whole.
enum class Tile { kPlain, kMixed, kBlank };

// Takes the stream a tile at a time, and gives the rows of that tile.
template <class Sample>
class ToneRows {
public:
    Tile load(const Sample* from, size_t count, RealTone tone);

    Verdict verdict(Tile tile, size_t i) const {
        if (tile == Tile::kMixed) return verdicts_[i];
        return tile == Tile::kPlain ? Verdict{true, false} : verdicts_[0];
    }

    // The tile, with `kToneLags` samples before it.
    const Wide<Sample>* samples() const { return buffer_ + kToneLags; }

    void archive(Archive& archive) { archive(gate_, history_); }

    ToneSums<Sample> rows[kTile];  // zero unless whole

private:
    bool is_plain(const Sample* from, size_t count) const;
    static bool is_blank(const Sample* from, size_t count);
    void multiply(size_t count, RealTone tone);

    Verdict verdicts_[kTile];
    Gate<Sample> gate_{kToneLags, true};
    Wide<Sample> history_[kToneLags] = {}, buffer_[kToneLags + kTile] = {};
};

// Solves for a tile's frequencies, and writes them and their coefficients.
template <class Sample>
class ToneWriter {
public:
    // Of the window in which a sinusoid is fitted, where the sums' own estimate is pulled.
    void set_length(double samples) { length_ = samples; }

    // `weights` are the sums of the rows' weights; where one is 0, the last estimate is held.
    // They and `sums` are read up to a whole number of vectors.
    void write(const Sample* samples, const ToneSums<Sample>* sums, const double* weights,
               size_t count, RealTone tone, const Ports& ports, size_t at);

    void hold(const Sample* samples, size_t count, const Ports& ports, size_t at);

    void archive(Archive& archive) { archive(refiner_, last_); }

private:
    void refine(const Sample* samples, const double* weights, float* frequencies, size_t count);

    double length_ = 0;
    Refiner<Sample> refiner_{/*sparing=*/true};
    float last_ = 0;
};

}  // namespace tvfreq::autoregressive

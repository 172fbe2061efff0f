#pragma once

#include <Eigen/Core>
#include <vector>

#include "simd.h"
#include "tones.h"

namespace tvfreq::sinusoids {

using ToneMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMaxTones, kMaxTones>;

// The prediction equations Z = Y b + e of one segment, weighted by the inverse of R_e for unit
// noise, with the predictor b given by the frequencies of its roots.
struct Whitened {
    ToneMatrix information;  // Y' R_e^-1 Y
    PerTone gradient;        // Y' R_e^-1 e
    double residual;         // e' R_e^-1 e
};

// The last L samples of the stream.
//
// With white noise, e = T y and R_e = T T' for the predictor's convolution matrix T. So
// e' R_e^-1 e is the energy of y outside T's null space, which is spanned by the tones at the
// predictor's roots. Projecting them out whitens e exactly, and unlike factoring R_e it stays
// well conditioned for long segments and close tones.
//
// Samples are weighted by a parabola, so that lines outside the model do not leak into the tones.
class Segment {
public:
    explicit Segment(bool is_complex) : parts_(is_complex ? 2 : 1) {}

    // Takes `length` samples, with I and Q interleaved if complex. False if they hold no signal.
    bool load(const float* samples, int length);

    int length() const { return length_; }
    // How many real numbers the residual has left after a fit of so many tones. The factors
    // are the mean weight that an amplitude and a frequency see.
    double freedom(int tones) const {
        return parts_ * usable_ - 1.2 * (2 * tones + (parts_ == 1)) - kSlopeWeight * tones;
    }
    // A tone's energy over its entry in Y' R_e^-1 Y.
    double energy_per_information() const { return 5 / (M_PI * M_PI * length_ * length_); }
    // Of the samples, without their DC offset if real. Known once tones have been removed.
    double power() const { return power_; }
    // The noise variance that rounding alone accounts for.
    double rounding() const { return rounding_; }

    // Projects the tones out, and returns the energy that is left.
    double remove(const PerTone& frequencies, int tones);
    Whitened whiten(const PerTone& frequencies, int tones);

    // The energy of what `whiten` last left that is a steady rise or fall of a tone's amplitude.
    // Noise moves the amplitude as much as the frequency, but motion does not move it at all.
    // In white noise its mean is the noise's variance.
    double swell(int tone) { return modulation(tone, true, {0, 1, 0, 0}) / kSlopeWeight; }
    // The same for a bend in a tone's phase, which is what its motion leaves, or in its amplitude.
    double bend(int tone, bool of_amplitude = false) {
        // Orthogonal, under the parabola, to the phase and the frequency.
        return modulation(tone, of_amplitude, {-1 / 20.f, 0, 1, 0}) +
               modulation(tone, of_amplitude, {0, -3 / 28.f, 0, 1});
    }

    // What noise and unresolved neighbours leave in the amplitude: three numbers to a bend's two.
    double flutter(int tone) { return swell(tone) + bend(tone, true); }
    // The part of that which white noise of this variance does not explain.
    double flutter_beyond(int tone, double noise) {
        return std::max(flutter(tone) - 6 * noise, 0.0);
    }
    // What an error in the frequency leaves, which `whiten` is about to correct.
    double slip(int tone) { return modulation(tone, false, {0, 1, 0, 0}); }

    struct Line {
        double frequency, energy;
    };
    // The highest peak in the spectrum of what `remove` or `whiten` last left.
    Line strongest_left();

private:
    static constexpr double kSlopeWeight = 6 / 7.;
    static constexpr int kMaxBasis = 2 * kMaxTones + 1;

    // Columns of `width_` vectors in one store: the real parts, then any imaginary ones.
    enum Column { kMask, kData, kResidual, kSlopes, kWaves = kSlopes + kMaxTones };
    simd::Floats* column(int index) { return &store_[index * width_].lanes; }
    simd::Floats* basis(int index) { return column(kWaves + 2 * kMaxTones + index); }

    float dot(const simd::Floats* a, const simd::Floats* b) const;
    // Takes basis vector k out of `from`, and returns how much of it there was.
    float reject(simd::Floats* from, int k);
    // `shape` is a polynomial in the time from the middle, over L.
    double modulation(int tone, bool of_amplitude, std::array<float, 4> shape);
    void make_waves(int tone, double frequency);

    int parts_;
    int length_ = 0, blocks_ = 0, width_ = 0, basis_size_ = 0;
    double usable_ = 0, power_ = 0, unit_energy_ = 1, rounding_ = 0;
    struct Aligned {  // a template argument would lose the alignment of Floats itself
        simd::Floats lanes;
    };
    std::vector<Aligned> store_;
    std::vector<float> spectrum_;
    float reciprocal_norms_[kMaxBasis], overlaps_[kMaxBasis][kMaxBasis], amounts_[kMaxBasis];
};

}  // namespace tvfreq::sinusoids

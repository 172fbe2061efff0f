#include "segment.h"

#include <algorithm>
#include <limits>

#include "fft.h"

namespace tvfreq::sinusoids {

using simd::Floats;
using simd::kLanes;

namespace {

float largest(Floats x) {
    float most = x[0];
    for (int lane = 1; lane < kLanes; ++lane) most = std::max(most, x[lane]);
    return most;
}

}  // namespace

bool Segment::load(const float* samples, int length) {
    length_ = length;
    blocks_ = simd::padded(length) / kLanes;
    width_ = parts_ * blocks_;
    const size_t needed = (kWaves + 2 * kMaxTones + kMaxBasis) * width_;
    if (store_.size() < needed) store_.resize(needed);

    Floats *mask = column(kMask), *data = column(kData), count{}, peak{};
    for (int i = 0; i < blocks_; ++i) {
        const float* from = samples + parts_ * kLanes * i;
        float tail[2 * kLanes];
        if (const int left = length - kLanes * i; left < kLanes) {
            std::fill(std::copy_n(from, parts_ * left, tail), std::end(tail), NAN);
            from = tail;
        }
        const simd::Complexes z =
            parts_ == 2 ? simd::load(reinterpret_cast<const std::complex<float>*>(from))
                        : simd::Complexes{simd::load(from), {}};
        const simd::Ints usable = simd::is_finite(z.re) & simd::is_finite(z.im);
        const Floats place = (simd::kLaneIndex + (kLanes * i + 0.5f)) / static_cast<float>(length);
        const Floats weight = simd::select(usable, 6 * place * (1 - place), Floats{});
        count += weight;
        mask[i] = simd::sqrt(weight);
        data[i] = simd::select(usable, z.re, Floats{});
        if (parts_ == 2) data[blocks_ + i] = simd::select(usable, z.im, Floats{});
    }
    for (int i = 0; i < width_; ++i) peak = simd::max(peak, simd::abs(data[i]));
    usable_ = simd::sum(count);
    const float unit = std::min(largest(peak), 0x1p125f);
    if (usable_ < 0.45 * length || unit < std::numeric_limits<float>::min()) return false;

    for (int i = 0; i < width_; ++i)
        data[i] = data[i] * (1 / unit) * mask[i < blocks_ ? i : i - blocks_];
    unit_energy_ = static_cast<double>(unit) * unit;
    rounding_ = 1e-12 * unit_energy_;
    return true;
}

inline float Segment::dot(const Floats* a, const Floats* b) const {
    Floats total{};
    for (int i = 0; i < width_; ++i) total += a[i] * b[i];
    return simd::sum(total);
}

inline float Segment::reject(Floats* from, int k) {
    const Floats* along = basis(k);
    const float amount = dot(from, along) * reciprocal_norms_[k];
    for (int i = 0, width = width_; i < width; ++i) from[i] -= amount * along[i];
    return amount;
}

// exp(jwt) and j exp(jwt), or their real parts.
void Segment::make_waves(int tone, double frequency) {
    Floats *first = column(kWaves + 2 * tone), *second = first + width_;
    const Floats* mask = column(kMask);
    const Floats across = simd::kLaneIndex * static_cast<float>(frequency);
    for (int i = 0, blocks = blocks_; i < blocks; ++i) {
        const float start = static_cast<float>(wrap(frequency * kLanes * i));
        const simd::Complexes wave = simd::phasor(across + start) * mask[i];
        first[i] = wave.re;
        second[i] = -wave.im;
        if (parts_ == 2) {
            first[blocks + i] = wave.im;
            second[blocks + i] = wave.re;
        }
    }
}

double Segment::remove(const PerTone& frequencies, int tones) {
    for (int tone = 0; tone < tones; ++tone) make_waves(tone, frequencies[tone]);
    // On real input the predictor has a fixed root at 0 Hz, which takes up any DC offset.
    const int fixed = parts_ == 1;
    basis_size_ = fixed + 2 * tones;
    std::copy_n(column(kMask), fixed * width_, basis(0));
    std::copy_n(column(kWaves), 2 * tones * width_, basis(fixed));
    Floats* residual = column(kResidual);
    std::copy_n(column(kData), width_, residual);
    float explained = 0;
    for (int k = 0; k < basis_size_; ++k) {  // modified Gram-Schmidt
        const float norm = dot(basis(k), basis(k));
        reciprocal_norms_[k] = norm > 1e-9f * length_ ? 1 / norm : 0;
        for (int later = k + 1; later < basis_size_; ++later) {
            overlaps_[k][later] = reject(basis(later), k);
        }
        amounts_[k] = reject(residual, k);
        if (k >= fixed) explained += amounts_[k] * amounts_[k] * norm;
    }
    const float left = dot(residual, residual);
    power_ = (explained + left) * unit_energy_ / usable_;
    return left * unit_energy_;
}

Whitened Segment::whiten(const PerTone& frequencies, int tones) {
    Whitened result;
    result.residual = remove(frequencies, tones);
    for (int k = basis_size_ - 1; k >= 0; --k) {
        for (int earlier = 0; earlier < k; ++earlier) {
            amounts_[earlier] -= overlaps_[earlier][k] * amounts_[k];
        }
    }
    // The whitened column of Y for a tone is the fitted tone's derivative by its frequency,
    // again outside the null space. Fitted samples in place of noisy ones keep Y free of bias.
    const float* amplitudes = amounts_ + (parts_ == 1);
    const Floats radians = 2 * static_cast<float>(M_PI) * (simd::kLaneIndex - 0.5f * length_);
    for (int tone = 0; tone < tones; ++tone) {
        const Floats *first = column(kWaves + 2 * tone), *second = first + width_;
        const float a = amplitudes[2 * tone], b = amplitudes[2 * tone + 1];
        Floats* slope = column(kSlopes + tone);
        for (int i = 0; i < width_; ++i) {
            const int block = i < blocks_ ? i : i - blocks_;
            const float offset = 2 * static_cast<float>(M_PI) * kLanes * block;
            slope[i] = (radians + offset) * (a * second[i] - b * first[i]);
        }
    }
    for (int k = 0; k < basis_size_; ++k) {
        for (int tone = 0; tone < tones; ++tone) reject(column(kSlopes + tone), k);
    }
    result.information.resize(tones, tones);
    for (int tone = 0; tone < tones; ++tone) {
        const Floats* slope = column(kSlopes + tone);
        result.gradient[tone] = dot(slope, column(kResidual)) * unit_energy_;
        for (int other = 0; other <= tone; ++other) {
            result.information(tone, other) = result.information(other, tone) =
                dot(slope, column(kSlopes + other)) * unit_energy_;
        }
    }
    return result;
}

double Segment::modulation(int tone, bool of_amplitude, std::array<float, 4> shape) {
    const float* amplitudes = amounts_ + (parts_ == 1) + 2 * tone;
    const float a = amplitudes[!of_amplitude], b = amplitudes[of_amplitude];
    const float signed_a = of_amplitude ? a : -a, per_length = 1.0f / length_;
    const Floats *first = column(kWaves + 2 * tone), *second = first + width_;
    const Floats* residual = column(kResidual);
    Floats along{}, norm{};
    for (int i = 0; i < width_; ++i) {
        const int block = i < blocks_ ? i : i - blocks_;
        const Floats t = (simd::kLaneIndex + (kLanes * block + 0.5f)) * per_length - 0.5f;
        const Floats wave = (signed_a * first[i] + b * second[i]) *
                            (shape[0] + t * (shape[1] + t * (shape[2] + t * shape[3])));
        along += wave * residual[i];
        norm += wave * wave;
    }
    const double sum = simd::sum(along);
    return sum * sum / (simd::sum(norm) + 1e-30) * unit_energy_;
}

Segment::Line Segment::strongest_left() {
    int size = 64;
    while (size < 2 * length_) size *= 2;
    spectrum_.assign(2 * size, 0);
    float *re = spectrum_.data(), *im = re + size;
    for (int i = 0; i < blocks_; ++i) {
        const Floats mask = column(kMask)[i];
        simd::store(re + kLanes * i, mask * column(kResidual)[i]);
        if (parts_ == 2) simd::store(im + kLanes * i, mask * column(kResidual)[blocks_ + i]);
    }
    fft(re, im, size);
    for (int bin = 0; bin < size; ++bin) re[bin] = re[bin] * re[bin] + im[bin] * im[bin];
    const int top = std::max_element(re, re + (parts_ == 2 ? size : size / 2 + 1)) - re;
    const float before = re[(top + size - 1) % size], after = re[(top + 1) % size];
    const float curvature = 2 * re[top] - before - after;
    const double offset = curvature > 0 ? (after - before) / (2 * curvature) : 0;
    return {(top + offset) / size, re[top] * unit_energy_ * (2 / parts_) / usable_};
}

}  // namespace tvfreq::sinusoids

#include "spectra.h"

#include "cycles.h"
#include "fft.h"
#include "tuning.h"

namespace tvfreq::centre {

using simd::Complexes;
using simd::Floats;
using simd::kLanes;

Spectra::Spectra(int size, bool real)
    : ring_(size > tuning::kLongestOverlapped ? tuning::kLongFramesKept : tuning::kFramesKept),
      samples_(size),
      size_(size),
      hop_(size > tuning::kLongestOverlapped ? size : size / 2),
      real_(real) {}

bool Spectra::take(const void* samples, int count) {
    float *re = &samples_.re[filled_], *im = &samples_.im[filled_];
    const auto* parts = static_cast<const float*>(samples);
    if (real_) std::copy_n(parts, count, re);
    for (int i = 0; !real_ && i < count; ++i) re[i] = parts[2 * i], im[i] = parts[2 * i + 1];
    if ((filled_ += count) < size_) return false;

    newest_ = (newest_ + ring_.size() - 1) % ring_.size();
    count_ = std::min<int>(count_ + 1, ring_.size());
    transform(ring_[newest_]);
    filled_ = size_ - hop_;
    std::copy_n(&samples_.re[hop_], filled_, samples_.re.begin());
    std::copy_n(&samples_.im[hop_], filled_, samples_.im.begin());
    return true;
}

void Spectra::transform(Spectrum& spectrum) {
    spectrum.bins.grow(size_);
    spectrum.powers.resize(size_);
    const auto sound = [&](int n) { return keep(is_sound(samples_.load(n)), samples_.load(n)); };
    Floats peaks{};
    for (int n = 0; n < size_; n += kLanes)
        peaks = simd::max(peaks, simd::abs(sound(n).re) + simd::abs(sound(n).im));
    const float peak = std::max(simd::largest(peaks), 1e-30f);
    spectrum.unit = peak;
    const float* window = hann_window(size_);
    const float scale = 1 / (peak * std::sqrt(kHannPower * size_));
    for (int n = 0; n < size_; n += kLanes)
        spectrum.bins.store(n, sound(n) * (simd::load(window + n) * scale));
    fft(spectrum.bins.re.data(), spectrum.bins.im.data(), size_);
    // The constant is what rounding leaves: nothing weaker than that is real.
    for (int k = 0; k < size_; k += kLanes)
        simd::store(&spectrum.powers[k], simd::norm(spectrum.bins.load(k)) + 1e-11f);
    remove_centre_line(spectrum);
}

// A constant fills just three bins, in the window's own proportions.
void Spectra::remove_centre_line(Spectrum& spectrum) const {
    std::vector<float>& powers = spectrum.powers;
    float beside = 0;
    for (int k : {2, 3, size_ - 2, size_ - 3}) beside += powers[k] / 4;
    if (powers[0] < 8 * beside) return;
    for (int k : {size_ - 1, 0, 1})
        powers[k] = beside, spectrum.bins.re[k] = spectrum.bins.im[k] = 0;
}

void Spectra::average(int frames, int first, int count, std::vector<double>& densities) const {
    densities.assign(count, 0);
    for (int age = 0; age < frames; ++age) {
        const double weight = square(at(age).unit) / frames;
        const float* powers = at(age).powers.data();
        for (int done = 0, part; done < count; done += part) {
            const int from = (first + done) & (size_ - 1);
            part = std::min(count - done, size_ - from);
            for (int k = 0; k < part; ++k) densities[done + k] += powers[from + k] * weight;
        }
    }
}

std::pair<double, double> Spectra::moments(int age, int first, int count) const {
    // The mean fourth power of a Hann window, over its mean square squared.
    constexpr double kWindowKurtosis = 35.0 / 18;
    thread_local Frame band;
    const int size = std::clamp(4 << std::ilogb(count), 64, size_);
    band.grow(size);
    const Spectrum& spectrum = at(age);
    for (int i = 0; i < size; ++i) {
        band.re[i] = i < count ? spectrum.bins.re[(first + i) & (size_ - 1)] : 0;
        band.im[i] = i < count ? spectrum.bins.im[(first + i) & (size_ - 1)] : 0;
    }
    fft(band.im.data(), band.re.data(), size);
    Floats second{}, fourth{};
    for (int n = 0; n < size; n += kLanes) {
        const Floats power = simd::norm(band.load(n));
        second += power, fourth += power * power;
    }
    const double unit = square(spectrum.unit);
    return {simd::sum(second) * unit / size,
            simd::sum(fourth) * square(unit) / (size * kWindowKurtosis)};
}

}  // namespace tvfreq::centre

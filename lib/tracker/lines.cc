#include "lines.h"

#include <array>
#include <mutex>

#include "fft.h"

namespace tvfreq::tracker {
namespace {

using simd::Complexes;
using simd::Floats;
using simd::kLanes;

// Noise passes for a line in one bin in exp(this).
constexpr float kFalseAlarmNats = 20;
constexpr int kFewestBins = 64;
constexpr int kMostReferenceBins = 128;  // on each side

const float* hann_window(int size) {
    static std::array<std::vector<float>, 24> windows;
    static std::array<std::once_flag, 24> made;
    const int order = __builtin_ctz(size);
    std::call_once(made[order], [&] {
        for (int n = 0; n < size; ++n) {
            windows[order].push_back(std::pow(std::sin(M_PI * (n + 0.5) / size), 2));
        }
    });
    return windows[order].data();
}

// Of exponentially distributed values, whatever lines are among the highest of them.
float mean_from_quantile(float* values, int count, float quantile) {
    float* const chosen = values + static_cast<int>(count * quantile);
    std::nth_element(values, chosen, values + count);
    return *chosen / -std::log(1 - quantile);
}

}  // namespace

bool LineFinder::load(const History& history, const Frame& ring, int size) {
    size_ = size;
    bins_ = std::max(size, kFewestBins);
    window_ = hann_window(size);
    frame_.grow(size);
    Floats peaks{};
    int at = (history.position - size + History::kSize) % History::kSize;
    for (int n = 0; n < size; n += kLanes, at += kLanes) {
        if (at == History::kSize) at = 0;
        const Complexes z = ring.load(at);
        peaks = simd::max(peaks, simd::abs(z.re) + simd::abs(z.im));
        frame_.store(n, z);
    }
    const float peak = simd::largest(peaks);
    if (!(peak > 100 * History::kZero && peak < 1e37f)) return false;
    unit_ = peak;
    for (int n = 0; n < size; n += kLanes) frame_.store(n, frame_.load(n) * simd::splat(1 / peak));
    return true;
}

double LineFinder::power() const {
    Floats total{};
    for (int n = 0; n < size_; n += kLanes) total += simd::norm(frame_.load(n));
    return simd::sum(total) * unit_ * unit_ / size_;
}

double LineFinder::ripple(const Line& without) const {
    const auto value = static_cast<float>(without.amplitude / unit_);
    const Complexes start = simd::phasor(simd::splat(without.phase)) * simd::splat(value);
    Floats second{}, fourth{};
    for (int n = 0; n < size_; n += kLanes) {
        const Complexes z = frame_.load(n);
        const Floats power = simd::norm(value > 0 ? z - start * phasors(without.frequency, n) : z);
        second += power;
        fourth += power * power;
    }
    const double mean = simd::sum(second) / size_;
    return (simd::sum(fourth) / size_ - mean * mean) * (unit_ * unit_) * (unit_ * unit_);
}

void LineFinder::transform() {
    spectrum_.grow(bins_);
    if (power_.size() < size_t(bins_)) power_.resize(bins_);
    for (int n = 0; n < bins_; n += kLanes) {
        spectrum_.store(n, n < size_ ? frame_.load(n) * simd::load(window_ + n) : Complexes{});
    }
    fft(spectrum_.re.data(), spectrum_.im.data(), bins_);
    const float to_density = 1 / (0.375f * size_);
    Floats exponents{};
    for (int k = 0; k < bins_; k += kLanes) {
        // The constant is what rounding leaves: lines weaker than that are not real.
        const Floats power = simd::norm(spectrum_.load(k)) * to_density + 1e-12f;
        simd::store(&power_[k], power);
        exponents += __builtin_convertvector((simd::Ints)power >> 20, Floats);
    }
    // The geometric mean, read off the floats' bits, is quick and takes little notice of lines.
    rough_noise_ = 1.83f * std::exp2(simd::sum(exponents) / (8.0f * bins_) - 126.94f);
}

int LineFinder::strongest_bin(int first, int count) const {
    int best = first & (bins_ - 1);
    for (int i = 0; i < count;) {
        const int k = (first + i) & (bins_ - 1);
        const bool whole_vector = i + kLanes <= count && k + kLanes <= bins_;
        if (whole_vector && !simd::any(simd::load(&power_[k]) > power_[best])) {
            i += kLanes;
            continue;
        }
        if (power_[k] > power_[best]) best = k;
        ++i;
    }
    return best;
}

// The bin that stands highest above the background, which need not be the strongest.
int LineFinder::likeliest_bin(int first, int count, const Background& background) const {
    if (!background.is_noise()) return strongest_bin(first, count);
    const int width = bins_ / Background::kBands;
    int best = 0;
    double best_height = -1;
    for (int done = 0; done < count; done += width) {
        const int bin = strongest_bin(first + done, std::min(width, count - done));
        const double density = background.density(static_cast<double>(bin) / bins_, 0);
        const double height = power_[bin] / std::max({density, 1.6 * background.power(), 1e-90});
        if (height > best_height) best = bin, best_height = height;
    }
    return best;
}

// The higher side and a high quantile count, or a receiver's passband would pass for a line.
float LineFinder::noise_beside(int bin) const {
    const int gap = 3 * bins_ / size_, count = std::min(bins_ / 2 - gap, kMostReferenceBins);
    float values[kMostReferenceBins], noise = 0;
    for (int side : {-1, 1}) {
        for (int i = 0; i < count; ++i) values[i] = power_[(bin + side * (gap + i)) & (bins_ - 1)];
        noise = std::max(noise, mean_from_quantile(values, count, 0.7f));
    }
    return noise;
}

bool LineFinder::stands_out(int bin, const Background& background) const {
    // The fewer independent bins the noise is judged from, the higher the bar.
    const float independent = 0.45f * std::min(size_, 2 * kMostReferenceBins);
    const float bar = independent * std::expm1(kFalseAlarmNats / independent);
    const double known =
        background.density(static_cast<double>(bin) / bins_, 2.0 / size_) / (unit_ * unit_);
    if (known_noise_ > 0 &&
        power_[bin] >
            (std::log(size_) + 6.0f) * std::max<double>({known_noise_, known, 0.7 * rough_noise_}))
        return true;
    return power_[bin] > 0.7f * bar * rough_noise_ && power_[bin] > kFalseAlarmNats * known &&
           power_[bin] > bar * noise_beside(bin);
}

// With phase 0 at the centre of the frame.
Complexes LineFinder::phasors(double frequency, int at) const {
    const auto first = static_cast<float>(wrap(frequency * (at - (size_ - 1) / 2.0)));
    return simd::phasor(first + static_cast<float>(frequency) * simd::kLaneIndex);
}

LineFinder::Tone LineFinder::correlate(double frequency) const {
    Complexes value{}, moment{};
    for (int n = 0; n < size_; n += kLanes) {
        const Complexes z = frame_.load(n) * conj(phasors(frequency, n)) * simd::load(window_ + n);
        value = value + z;
        moment = moment + z * (simd::kLaneIndex + (n - (size_ - 1) / 2.0f));
    }
    const auto mean = [&](Complexes z) {
        return std::complex<double>(simd::sum(z.re), simd::sum(z.im)) * (2.0 / size_);
    };
    return {mean(value), mean(moment)};
}

double LineFinder::amplitude_at(double frequency) const {
    return std::abs(correlate(frequency).value) * unit_;
}

Line LineFinder::take_out(int bin) {
    const auto level = [&](int k) { return std::log(power_[(bin + k) & (bins_ - 1)]); };
    const double bend = std::min(level(-1) - 2 * level(0) + level(1), -1e-6f);
    double frequency =
        wrap((bin + std::clamp((level(-1) - level(1)) / (2 * bend), -1.0, 1.0)) / bins_);
    // One Newton step on the windowed periodogram; the constant is the window's second moment.
    const Tone tone = correlate(frequency);
    const double slope =
        (tone.moment * std::conj(tone.value)).imag() / (std::norm(tone.value) + 1e-30);
    frequency += std::clamp(slope / (2 * M_PI * 0.032673 * size_), -0.5, 0.5) / size_;

    const Complexes value = {simd::splat(tone.value.real()), simd::splat(tone.value.imag())};
    for (int n = 0; n < size_; n += kLanes) {
        frame_.store(n, frame_.load(n) - value * phasors(frequency, n));
    }
    return {size_, frequency, std::abs(tone.value) * unit_, std::arg(tone.value) / (2 * M_PI),
            0,     0};
}

std::vector<Line> LineFinder::find(size_t most, const Band& band, const Background& background,
                                   double known_noise) {
    if (known_noise > 0 && known_noise > 2 * power())
        known_noise = 0;  // the level has dropped since
    known_noise_ = known_noise / (unit_ * unit_);
    const int first = static_cast<int>(std::lround((band.centre - band.half_width) * bins_));
    const int last = static_cast<int>(std::lround((band.centre + band.half_width) * bins_));
    std::vector<Line> lines;
    for (transform(); lines.size() < most; transform()) {
        int bin = strongest_bin(0, bins_);
        const bool disturbs = power_[bin] > 0.05 * size_ * power() / (unit_ * unit_);
        const bool has_rivals = last - first < bins_ || (background.is_noise() && size_ >= 256);
        if (has_rivals && !(disturbs && stands_out(bin, background))) {
            bin = likeliest_bin(first, std::min(last - first + 1, bins_), background);
            if (strongest_bin(bin - 1, 3) != bin) break;
        }
        if (!stands_out(bin, background)) break;
        const Line line = take_out(bin);
        // What a moving or fading tone leaves behind is no second tone.
        const auto is_near = [&](const Line& other) {
            return std::abs(wrap(line.frequency - other.frequency)) * size_ < 3;
        };
        if (std::any_of(lines.begin(), lines.end(), is_near)) break;
        lines.push_back(line);
    }
    for (Line& line : lines) {
        line.noise =
            noise_beside(static_cast<int>(std::lround(line.frequency * bins_))) * unit_ * unit_;
        line.noise =
            std::max({line.noise, known_noise / 2, background.density(line.frequency, 0) / 2});
        line.evidence =
            line.amplitude * line.amplitude * size_ / (1.5 * line.noise) - std::log(size_) - 6;
    }
    return lines;
}

void LineFinder::teach(Background& background, double beat) {
    constexpr int kParts = 5, kWidth = 2 * Background::kFrameSize / Background::kBands;
    // The moments of the envelope give the Gaussian part of the power. They are taken over short
    // stretches, so that keying and fading do not count towards it.
    const float beat_share = std::min(beat / (power() * power()), 1.0);
    float gaussian[kParts];
    for (int part = 0, length = size_ / kParts / kLanes * kLanes; part < kParts; ++part) {
        Floats second{}, fourth{};
        for (int n = part * length; n < (part + 1) * length; n += kLanes) {
            const Floats power = simd::norm(frame_.load(n));
            second += power;
            fourth += power * power;
        }
        const float kurtosis =
            length * simd::sum(fourth) / (simd::sum(second) * simd::sum(second) + 1e-30f);
        gaussian[part] = 1 - std::sqrt(std::clamp(2 - kurtosis + beat_share, 0.0f, 1.0f));
    }
    std::nth_element(gaussian, gaussian + kParts / 2, gaussian + kParts);

    transform();
    Background::Densities densities;
    for (int band = 0; band < Background::kBands; ++band) {
        float values[kWidth];
        for (int i = 0; i < kWidth; ++i)
            values[i] = power_[((band - 1) * kWidth / 2 + i) & (bins_ - 1)];
        densities[band] = mean_from_quantile(values, kWidth, 0.5f) * unit_ * unit_;
    }
    background.learn(densities, power(), gaussian[kParts / 2]);
}

}  // namespace tvfreq::tracker

#include "stages.h"

#include "cycles.h"

namespace tvfreq::channel {
namespace {

using simd::Complexes;
using simd::Floats;
using simd::kLanes;

constexpr int kVectors = 4;  // in flight at once, to hide the latency of the sums

Complexes mixed(const Sample* samples, Complexes oscillator) {
    const Complexes z = simd::load(samples);
    return keep(is_sound(z), z) * oscillator;
}

Complexes mixed(const float* samples, Complexes oscillator) {
    const Floats x = simd::load(samples);
    return oscillator * simd::select(simd::abs(x) < kLargestSample, x, Floats{});
}

void halve(const float* from, int count, const std::vector<float>& taps, float* to) {
    thread_local Frame parts;
    const int half = taps.size(), pairs = count + 2 * half - 1;
    parts.grow(pairs + kVectors * kLanes);
    float *even = parts.re.data(), *odd = parts.im.data();
    for (int i = 0; i < pairs; i += kLanes) {
        const Complexes pair = simd::load(reinterpret_cast<const Sample*>(from) + i);
        simd::store(even + i, pair.re);
        simd::store(odd + i, pair.im);
    }
    for (int i = 0; i < count; i += kVectors * kLanes) {
        Floats sums[kVectors];
        for (int v = 0; v < kVectors; ++v)
            sums[v] = 0.5f * simd::load(odd + i + v * kLanes + half - 1);
        for (int k = 0; k < half; ++k) {
            for (int v = 0; v < kVectors; ++v) {
                const float* middle = even + i + v * kLanes + half;
                sums[v] += taps[k] * (simd::load(middle - 1 - k) + simd::load(middle + k));
            }
        }
        for (int v = 0; v < kVectors; ++v) simd::store(to + i + v * kLanes, sums[v]);
    }
}

}  // namespace

void Queue::drop(int count) {
    for (std::vector<float>* part : {&samples.re, &samples.im})
        std::copy(part->begin() + count, part->begin() + size, part->begin());
    size -= count;
}

Mixer::Mixer(double frequency, uint64_t phase, float gain)
    : table_(kPeriod), phase_(phase), step_(to_fixed(frequency)) {
    const std::complex<double> step = std::polar(1.0, -2 * M_PI * to_cycles(step_));
    std::complex<double> turn = gain;
    for (int n = 0; n < kPeriod; ++n, turn *= step)
        table_.re[n] = turn.real(), table_.im[n] = turn.imag();
}

template <class Input>
void Mixer::run(const Input* samples, int count, Queue& to) {
    int at = to.extend(count);
    while (count > 0) {
        const int first = taken_ % kPeriod;
        int length = std::min(count, kPeriod - first);
        Input padded[kLanes] = {};
        const Input* from = samples;
        if (length < kLanes) {
            std::copy_n(samples, length, padded);
            from = padded;
        } else {
            length -= length % kLanes;
        }
        const Sample turn(
            std::polar(1.0, -2 * M_PI * to_cycles(phase_ + step_ * (taken_ - first))));
        const Complexes start{simd::splat(turn.real()), simd::splat(turn.imag())};
        for (int k = 0; k < length; k += kLanes)
            to.samples.store(at + k, mixed(from + k, table_.load(first + k) * start));
        samples += length, at += length, taken_ += length, count -= length;
    }
}

template void Mixer::run(const float*, int, Queue&);
template void Mixer::run(const Sample*, int, Queue&);

void HalfBand::run(Queue& to) {
    const int count = (waiting.size - 2 * reach() + 1) / 2;
    if (count <= 0) return;
    const int at = to.extend(count);
    halve(waiting.samples.re.data(), count, taps_, &to.samples.re[at]);
    halve(waiting.samples.im.data(), count, taps_, &to.samples.im[at]);
    waiting.drop(2 * count);
}

Decimator::Decimator(const std::vector<double>& taps, int factor)
    : taps_(taps.rbegin(), taps.rend()), length_(taps.size()), factor_(factor) {
    taps_.resize(simd::padded(length_));
}

void Decimator::run(std::vector<Sample>& to) {
    if (waiting.size < length_) return;
    const int count = (waiting.size - length_) / factor_ + 1;
    waiting.samples.grow(waiting.size + kVectors * factor_ + kLanes);
    to.resize(count + kVectors);
    const float *re = waiting.samples.re.data(), *im = waiting.samples.im.data();
    for (int i = 0; i < count; i += kVectors) {
        Complexes sums[kVectors] = {};
        for (int k = 0; k < length_; k += kLanes) {
            for (int v = 0; v < kVectors; ++v) {
                const int at = (i + v) * factor_ + k;
                sums[v] = sums[v] + Complexes{simd::load(re + at), simd::load(im + at)} *
                                        simd::load(&taps_[k]);
            }
        }
        for (int v = 0; v < kVectors; ++v)
            to[i + v] = {simd::sum(sums[v].re), simd::sum(sums[v].im)};
    }
    to.resize(count);
    waiting.drop(count * factor_);
}

Analytic::Analytic(const std::vector<double>& taps, bool skips_start) : skips_start_(skips_start) {
    for (int lag = 1; lag <= kReach; lag += 2) taps_.push_back((lag % 4 == 1 ? 2 : -2) * taps[lag]);
    waiting_.extend(kReach);
}

// The filter spreads a burst far ahead and behind, where it would pass for a low tone. Samples
// count as missing where that could be as large as they are.
void Analytic::drop_echoes(std::vector<Sample>& samples) {
    constexpr int kGroup = 32;
    constexpr float kEcho[] = {0.016f, 0.016f, 0.004f};  // twice the taps, so many groups away
    const auto peak = [&](int first) {
        Floats largest{};
        for (int k = 0; k < kGroup; k += kLanes)
            largest =
                simd::max(largest, simd::abs(simd::load(&waiting_.samples.re[kReach + first + k])));
        return simd::largest(largest);
    };
    const int count = samples.size();
    for (int first = -(given_ % kGroup); first < count; first += kGroup) {
        float ahead = 0, behind = 0;
        for (int away = 1; away <= 3; ++away) {
            ahead = std::max(ahead, kEcho[away - 1] * peak(first + away * kGroup));
            behind = std::max(behind, kEcho[away - 1] * peak(first - away * kGroup));
        }
        // A low tone's own size shows in the next group on the quiet side.
        const float own = std::max(peak(first), peak(first + (ahead > behind ? -kGroup : kGroup)));
        if (std::max(ahead, behind) <= own || own == 0) continue;
        std::fill(&samples[std::max(first, 0)], samples.data() + std::min(first + kGroup, count),
                  Sample(NAN));
    }
}

void Analytic::run(const float* samples, int count, std::vector<Sample>& to) {
    const int at = waiting_.extend(count);
    waiting_.samples.grow(waiting_.size + kVectors * kLanes);
    float *filled = waiting_.samples.re.data(), *raw = waiting_.samples.im.data();
    for (int i = 0; i < count; ++i) {
        raw[at + i] = samples[i];
        filled[at + i] = last_ = std::abs(samples[i]) < kLargestSample ? samples[i] : last_;
    }
    const int ready = waiting_.size - 2 * kReach;
    if (ready <= 0) return;
    if (!started_) {
        std::copy_n(filled + kReach, kReach, filled);
        std::nth_element(filled, filled + kReach / 2, filled + kReach);
        std::fill_n(filled, kReach, first_level_ = filled[kReach / 2]);
        std::fill_n(raw, kReach, 1.0f);
        if (skips_start_) std::fill_n(raw + kReach, kReach, NAN);
        started_ = true;
    }
    to.resize(ready + kVectors * kLanes);
    for (int i = 0; i < ready; i += kVectors * kLanes) {
        Floats sums[kVectors] = {};
        for (size_t k = 0; k < taps_.size(); ++k) {
            for (int v = 0; v < kVectors; ++v) {
                const float* middle = filled + kReach + i + v * kLanes;
                sums[v] +=
                    taps_[k] * (simd::load(middle - 2 * k - 1) - simd::load(middle + 2 * k + 1));
            }
        }
        for (int v = 0; v < kVectors; ++v) {
            // The filter must not ring on in silence. A tone has one zero at a time.
            const float* x = raw + kReach + i + v * kLanes;
            const auto zero = [&](int k) { return simd::load(x + k) == 0; };
            const simd::Ints silent =
                zero(0) & ((zero(-1) & (zero(1) | zero(-2))) | (zero(1) & zero(2)));
            simd::store(&to[i + v * kLanes],
                        {simd::load(x), simd::select(silent, Floats{}, sums[v])});
        }
    }
    to.resize(ready);
    drop_echoes(to);
    given_ += ready;
    waiting_.drop(ready);
}

}  // namespace tvfreq::channel

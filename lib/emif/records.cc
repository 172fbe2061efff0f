#include "records.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace tvfreq::emif {
namespace {

template <class T>
bool is_there(T sample) {
    return std::isfinite(std::norm(sample));
}

template <class T>
void drop_silence(std::vector<T>& samples) {
    constexpr size_t kZerosInARow = 16;
    for (auto at = samples.begin(); at != samples.end();) {
        at = std::search_n(at, samples.end(), kZerosInARow, T(0));
        for (; at != samples.end() && *at == T(0); ++at) *at = NAN;
    }
}

// An impulse is far above all but 1 in 32 of its block, which a burst of signal is not.
template <class T>
void drop_impulses(std::vector<T>& samples) {
    constexpr double kPowerRatio = 16;
    constexpr size_t kBlock = 512;
    const size_t blocks = std::max<size_t>(samples.size() / kBlock, 1);
    std::vector<double> powers;
    for (size_t block = 0; block < blocks; ++block) {
        const auto first = samples.begin() + block * samples.size() / blocks;
        const auto last = samples.begin() + (block + 1) * samples.size() / blocks;
        powers.clear();
        for (auto at = first; at != last; ++at) {
            if (is_there(*at)) powers.push_back(std::norm(*at));
        }
        if (powers.size() < 2) continue;
        const auto high = powers.end() - 2 - powers.size() / 32;
        std::nth_element(powers.begin(), high, powers.end());
        const double limit = kPowerRatio * *high;
        std::replace_if(first, last, [&](T sample) { return std::norm(sample) > limit; }, T(NAN));
    }
}

// The mean is tapered, so that a tone's unfinished cycle does not count as an offset.
void remove_offset(std::vector<double>& samples) {
    const auto first = std::find_if(samples.begin(), samples.end(), is_there<double>);
    const auto last = std::find_if(samples.rbegin(), samples.rend(), is_there<double>).base();
    double total = 0, weights = 0;
    for (auto at = first; at < last; ++at) {
        if (!is_there(*at)) continue;
        const double parabola = (at - first + 0.5) * (last - at - 0.5);
        total += parabola * parabola * *at;
        weights += parabola * parabola;
    }
    for (auto at = first; at < last; ++at) {
        const double offset = total / weights, centred = *at - offset;
        *at = std::abs(centred) < 1e-12 * std::abs(offset) ? 0 : centred;
    }
}

// Without noise, spare poles crowd round a sweep and fit it with coefficients that stand still.
// This adds white noise 40 dB below unit power; to complex samples only in amplitude.
template <class T>
void dither(std::vector<T>& samples) {
    constexpr double kDepth = 0.01;
    std::minstd_rand random;
    for (T& sample : samples) {
        const double sign = 2.0 * (random() >> 30) - 1;
        sample += kDepth * sign * (kIsReal<T> ? T(1) : sample);
    }
}

}  // namespace

template <class T>
double prepare(Records<T>& records, int order, bool robust) {
    double energy = 0, count = 0;
    for (Record<T>& record : records) {
        if (robust) {
            drop_silence(record.samples);
            drop_impulses(record.samples);
            record.raw.assign(record.samples.begin(), record.samples.end());
            if constexpr (kIsReal<T>) remove_offset(record.samples);
        }
        record.observed.resize(record.size());
        for (int t = 0, run = 0; t < record.size(); ++t) {
            run = is_there(record.samples[t]) ? run + 1 : 0;
            if (run == 0) record.samples[t] = 0;
            record.observed[t] = run > order;
            energy += std::norm(record.samples[t]);
            count += run > 0;
        }
    }
    if (!robust || energy == 0) return 1;
    const double gain = std::sqrt(count / energy);
    for (Record<T>& record : records) {
        for (T& sample : record.samples) sample *= gain;
        dither(record.samples);
    }
    return energy / count;
}

template double prepare(Records<double>&, int, bool);
template double prepare(Records<std::complex<double>>&, int, bool);

}  // namespace tvfreq::emif

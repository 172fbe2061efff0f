#pragma once

#include <algorithm>
#include <cmath>

#include "learner.h"

namespace tvfreq::emif {

template <class T>
bool is_missing(T sample) {
    return !std::isfinite(std::norm(sample));
}

// Marks digital silence and impulses as missing, and takes the DC offset out of real samples.
template <class T>
void clean(std::vector<T>& samples) {
    constexpr size_t kSilence = 16;  // zeros in a row
    for (auto at = samples.begin(); at != samples.end();) {
        at = std::search_n(at, samples.end(), kSilence, T(0));
        for (; at != samples.end() && *at == T(0); ++at) *at = NAN;
    }
    // An impulse is far above all but 1 in 32 of its block, which a burst of signal is not.
    constexpr double kImpulse = 16;  // in power
    constexpr size_t kBlock = 512;
    const size_t blocks = std::max<size_t>(samples.size() / kBlock, 1);
    std::vector<double> powers;
    for (size_t block = 0; block < blocks; ++block) {
        const auto first = samples.begin() + block * samples.size() / blocks;
        const auto last = samples.begin() + (block + 1) * samples.size() / blocks;
        powers.clear();
        for (auto at = first; at != last; ++at) {
            if (!is_missing(*at)) powers.push_back(std::norm(*at));
        }
        if (powers.size() < 2) continue;
        const auto high = powers.end() - 2 - powers.size() / 32;
        std::nth_element(powers.begin(), high, powers.end());
        std::replace_if(first, last, [&](T y) { return std::norm(y) > kImpulse * *high; }, T(NAN));
    }
    if constexpr (kIsReal<T>) {
        // Tapered, so that a tone's unfinished cycle does not count as an offset.
        double total = 0, weights = 0;
        for (size_t t = 0; t < samples.size(); ++t) {
            if (is_missing(samples[t])) continue;
            const double parabola = (t + 0.5) * (samples.size() - t - 0.5);
            total += parabola * parabola * samples[t];
            weights += parabola * parabola;
        }
        const double offset = weights > 0 ? total / weights : 0;
        for (double& sample : samples) {
            sample -= offset;
            if (std::abs(sample) < 1e-12 * std::abs(offset)) sample = 0;
        }
    }
}

// Makes records of raw samples, and returns the power that the robust variant scaled to one.
template <class T>
double prepare(Records<T>& records, int order, bool robust) {
    double energy = 0, count = 0;
    for (Record<T>& record : records) {
        if (robust) clean(record.samples);
        record.observed.resize(record.size());
        for (int t = 0, run = 0; t < record.size(); ++t) {
            run = is_missing(record.samples[t]) ? 0 : run + 1;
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
    }
    return energy / count;
}

}  // namespace tvfreq::emif

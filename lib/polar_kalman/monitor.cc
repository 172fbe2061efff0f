#include "monitor.h"

#include <algorithm>

#include "simd.h"

namespace tvfreq::polar_kalman {
namespace {

using simd::Floats;
using simd::kLanes;

// A span's score is its in-phase sum squared over its energy: at most 1 in noise, as a mean, and
// the span's length on a clean signal that the filter follows.
constexpr double kLockedScore = 16, kLostScore = 4;
// A filter that may be following a weak signal is disturbed less readily.
constexpr double kNatsIfLost = 12, kNatsIfLocked = 20;
constexpr double kStrongShare = 0.75;  // of the energy
constexpr double kFewestSamples = 8;

double median_size(const Block& block) {
    double powers[kBlock];
    size_t count = 0;
    for (size_t i = 0; i < kBlock; ++i) {
        powers[count] = std::norm(std::complex<double>(block.samples[i]));
        count += powers[count] > 0;
    }
    std::nth_element(powers, powers + count / 2, powers + count);
    return std::sqrt(powers[count / 2]);
}

// Keeps the reciprocal a normal float.
double usable_level(double level) { return std::clamp(level, 1e-37, 1e37); }

}  // namespace

void Monitor::set_bandwidth(double bandwidth) {
    rate_ = std::min(0.125, kBlock * bandwidth / 4);
    least_coherence_ = std::min(0.7, 3 * std::sqrt(bandwidth));
    // Noise that fills half the band is partly predictable, the more so the wider the filter.
    least_share_ = density_ > 1 ? std::min(0.5, 15 * bandwidth) : 0;
    // A span of 2 / bandwidth shows any line that is strong enough for the filter to follow.
    int spans = 1;
    while (spans < kMostSpans && span_size(spans - 1) * bandwidth < 2) ++spans;
    if (spans == state_.spans) return;

    std::vector<float> sizes(span_size(spans - 1) + kLanes), angles(sizes.size());
    const size_t from = state_.spans ? start() : 0;
    state_.spans = spans;
    state_.open = {};
    if (!sizes_.empty()) {
        std::copy_n(&sizes_[from], kBlock, &sizes[start()]);
        std::copy_n(&angles_[from], kBlock, &angles[start()]);
    }
    sizes_ = std::move(sizes);
    angles_ = std::move(angles);
}

void Monitor::start_cold(double size) {
    state_.level = usable_level(size);
    state_.coherence = 1;
    state_.phase_noise = 1. / 12;
    state_.blocks_averaged = state_.noise_blocks_averaged = state_.faded_blocks = 0;
    state_.open = {};
    state_.lost = false;
    std::fill_n(sizes(), kBlock, 0.0f);
}

std::optional<Line> Monitor::review(const Block& block, double frequency) {
    const Sums sums = add_up(block);
    if (sums.count >= (knows_level() ? 1 : kFewestSamples)) learn(block, sums);
    state_.position += kBlock;
    std::optional<Line> line;
    for (int span = 0; span < state_.spans; ++span) {
        Span& open = state_.open[span];
        open.count += sums.count;
        open.energy += sums.energy;
        open.in_phase += sums.in_phase;
        if (line || state_.position % span_size(span) != 0) continue;
        line = check(span, frequency);
        open = {frequency};
    }
    if (!line) return {};
    state_.open.fill({line->frequency});
    // What seemed a fade is another, weaker signal.
    if (state_.faded_blocks > 0 && sums.count > 0) state_.level = usable_level(median_size(block));
    state_.faded_blocks = 0;
    return line;
}

Monitor::Sums Monitor::add_up(const Block& block) {
    Floats count{}, size{}, energy{}, in_phase{}, noise{}, noise_count{};
    const float* sizes = this->sizes();
    for (size_t i = 0; i < kBlock; i += kLanes) {
        float narrowed[kLanes];
        std::copy_n(block.innovations + i, kLanes, narrowed);
        const Floats error = simd::load(narrowed), sample_size = simd::load(sizes + i);
        const Floats present = simd::select(sample_size > 0, simd::splat(1), Floats{});
        const Floats share = simd::load(block.noise_shares + i), weighted = sample_size * error;
        count += present;
        size += sample_size;
        energy += sample_size * sample_size;
        in_phase += sample_size * simd::phasor(error).re;
        noise += share * weighted * weighted;
        noise_count += simd::select(share > 0.01f, present, Floats{});
    }
    return {simd::sum(count),    simd::sum(size),  simd::sum(energy),
            simd::sum(in_phase), simd::sum(noise), simd::sum(noise_count)};
}

void Monitor::learn(const Block& block, const Sums& sums) {
    const double mean_size = sums.size / sums.count;
    // A fade is coasted through on small weights; one that lasts is the new level.
    state_.faded_blocks = mean_size < 0.25 ? state_.faded_blocks + 1 : 0;
    const bool level_is_off =
        mean_size > 2 || mean_size < 1e-6 || state_.faded_blocks * rate_ > 0.75;
    if (level_is_off || !knows_level()) {
        state_.level = usable_level(median_size(block));
        state_.faded_blocks = 0;
        state_.blocks_averaged = 1;
        if (level_is_off) return;
    } else {
        const double rate = std::max(rate_, 1 / ++state_.blocks_averaged);
        state_.level = usable_level(state_.level * (1 + rate * (mean_size - 1)));
        const double coherence =
            state_.coherence + rate * (sums.in_phase / sums.count - state_.coherence * mean_size);
        state_.coherence = state_.lost ? 1 : std::clamp(coherence, least_coherence_, 1.0);
    }
    if (sums.noise_count == 0) return;
    const double noise = sums.noise / sums.noise_count * std::pow(weight_per_size(), 2);
    // Innovations from before a lock are far larger than the noise, and would linger.
    if (sums.noise_count >= kFewestSamples && noise < state_.phase_noise / 8) {
        state_.noise_blocks_averaged = 0;
    }
    const double rate = std::max(rate_, 1 / ++state_.noise_blocks_averaged);
    state_.phase_noise += rate * (noise - state_.phase_noise);
}

double Monitor::score(const Span& span) const {
    return span.in_phase > 0 ? span.in_phase * span.in_phase / span.energy / density_ : 0;
}

std::optional<Line> Monitor::check(int span, double frequency) {
    const Span& open = state_.open[span];
    const size_t size = span_size(span);
    if (open.count == 0) return {};
    const double share = score(open) * density_ / open.count;
    if (score(open) > kLockedScore && share > least_share_) {
        // A long span may owe its score to a signal that has ended since.
        if (state_.position - size >= state_.lost_at) state_.lost = false;
        const bool strong = span == 0 && share > kStrongShare;
        if (strong) state_.strong_until = state_.position + 3 * kBlock;
        // The signal may have ended within the span, so its start is trusted rather than its end.
        if (state_.position - size >= state_.last_good_position) {
            state_.last_good_position = state_.position - size;
            state_.last_good_frequency =
                std::isnan(open.first_frequency) ? frequency : open.first_frequency;
        }
        return {};
    }
    // The rest is missing, or from before the last start.
    if (open.count < size / 2) return {};
    const size_t first = (state_.position - size) & (span_size(state_.spans - 1) - 1);
    const LineTest test{2 * std::max(open.in_phase, 0.0), state_.lost ? kNatsIfLost : kNatsIfLocked,
                        density_};
    const std::optional<Line> line = find_line(&sizes_[first], &angles_[first], size, test);
    if (line) {
        const double mean_size = std::sqrt(open.energy / size);
        state_.coherence = std::clamp(line->amplitude / mean_size, least_coherence_, 1.0);
        state_.blocks_averaged = size / kBlock;
        state_.noise_blocks_averaged = 0;
        state_.last_good_frequency = line->frequency;
        state_.lost = false;
    } else if (open.count > 0.75 * size && (score(open) < kLostScore || share < least_share_)) {
        // A short span can only miss a signal that was strong.
        const bool gone = span == state_.spans - 1 || state_.position <= state_.strong_until;
        if (gone && !state_.lost) state_.lost_at = state_.position;
        state_.lost |= gone;
    }
    return line;
}

}  // namespace tvfreq::polar_kalman

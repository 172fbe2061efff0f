#include "filter.h"

#include <algorithm>
#include <numeric>

#include "positive_definite.h"

namespace tvfreq::lp {
namespace {

// An innovation whose square exceeds this many variances is a change that R_δ did not foresee.
constexpr double kSurprise = 16;
// R_δ over one segment's variance. The floor keeps the memory to about 30 segments.
constexpr double kLeastStateNoise = 1e-3, kMostStateNoise = 1e4;
// The variance of a tone that the filter knows nothing about, over one segment's variance.
constexpr double kUnknown = 1e6;

}  // namespace

void FadingMean::restart(double value) {
    std::fill(recent_.begin(), recent_.end(), value_ = value);
}

void FadingMean::add(double sample, double low, double high) {
    recent_[next_] = sample;
    if (++next_ == recent_.size()) next_ = 0;
    const double mean = std::accumulate(recent_.begin(), recent_.end(), 0.0) / recent_.size();
    value_ = std::clamp(forgetting_ * value_ + (1 - forgetting_) * mean, low, high);
}

double Filter::Track::rate() const {
    const auto [lowest, highest] = std::minmax_element(rates.begin(), rates.end());
    return std::clamp(0.0, *lowest, *highest);
}

Filter::Filter(const Settings& settings)
    : tracks_(settings.integer("tones")),
      covariance_(ToneMatrix::Zero(tracks_.size(), tracks_.size())),
      noise_(settings.integer("noise_window"), settings.number("noise_forgetting")),
      state_noise_(tracks_.size(), FadingMean(settings.integer("state_window"),
                                              settings.number("state_forgetting"))) {}

Measurement Filter::prediction(int ahead) const {
    Measurement expected;
    for (size_t track = 0; track < tracks_.size(); ++track) {
        const Track& last = tracks_[track];
        if (last.present) expected.add(last.frequency + last.rate() * ahead, track);
    }
    return expected;
}

void Filter::update(Measurement found, int length) {
    // Held near the segment's own value, so that a change of level is not remembered.
    noise_.add(found.noise, found.noise / 2, found.noise * 2);
    const auto continued = found.tracks;
    assign_tracks(found);
    const int count = found.count;
    const auto& index = found.tracks;

    ToneMatrix weights = found.covariance * noise();
    PerTone innovations{}, variances{};
    std::array<bool, kMaxTones> known{}, afresh{}, present{};
    for (int tone = 0; tone < count; ++tone) {
        const int track = index[tone];
        variances[tone] = weights(tone, tone);
        innovations[tone] = wrap(found.frequencies[tone] - tracks_[track].frequency);
        if (continued[tone] == Measurement::kNew) release(track);
        double& prior = covariance_(track, track);
        known[tone] = prior > 0;
        prior += state_noise_[track].value();
        const double surprise = kSurprise * (prior + variances[tone]);
        afresh[tone] = !known[tone] || innovations[tone] * innovations[tone] > surprise;
        if (afresh[tone]) {
            release(track);
            prior = kUnknown * variances[tone];
            // It may go on moving, so it starts agile and calms down.
            state_noise_[track].restart(known[tone] ? surprise : variances[tone]);
        }
    }

    ToneMatrix prior(count, count);
    for (int a = 0; a < count; ++a) {
        for (int b = 0; b < count; ++b) prior(a, b) = covariance_(index[a], index[b]);
    }
    const ToneMatrix measurement_noise = weights;
    weights += prior;
    if (!invert_positive(weights)) return forget();
    // I - K, which is small where the prior is weak: K itself would round the measurement off.
    const ToneMatrix kept = measurement_noise.lazyProduct(weights);
    const ToneMatrix posterior = kept.lazyProduct(prior);

    covariance_.setZero();
    for (int tone = 0; tone < count; ++tone) {
        Track& track = tracks_[index[tone]];
        double step = innovations[tone];
        for (int other = 0; other < count; ++other) {
            step -= kept(tone, other) * innovations[other];
            covariance_(index[tone], index[other]) =
                (posterior(tone, other) + posterior(other, tone)) / 2;
        }
        // Measurement noise makes steps too, and would keep R_δ from ever falling.
        const double gain = 1 - kept(tone, tone), variance = variances[tone];
        state_noise_[index[tone]].add(afresh[tone] ? 0 : step * step - gain * gain * variance,
                                      kLeastStateNoise * variance, kMostStateNoise * variance);
        const bool is_new = continued[tone] == Measurement::kNew;
        track.losses = is_new && track.present ? track.losses + 1 : 0;
        if (is_new) track.rates = {};
        if (known[tone]) track.rates = {2 * step / length, track.rates[0], track.rates[1]};
        track.frequency = wrap(track.frequency + step);
        track.spread = std::sqrt(variances[tone]) * length;
        track.seen = present[index[tone]] = true;
    }
    for (size_t track = 0; track < tracks_.size(); ++track) tracks_[track].present = present[track];
}

// A new tone takes the nearest track that has lost its own, or else one that never had any.
void Filter::assign_tracks(Measurement& found) const {
    const auto first = found.tracks.begin(), last = first + found.count;
    while (std::find(first, last, Measurement::kNew) != last) {
        double nearest = INFINITY;
        int best_tone = 0, best_track = 0;
        for (int track = 0; track < static_cast<int>(tracks_.size()); ++track) {
            if (std::find(first, last, track) != last) continue;
            for (int tone = 0; tone < found.count; ++tone) {
                const double apart = wrap(found.frequencies[tone] - tracks_[track].frequency);
                const double distance = tracks_[track].seen ? std::abs(apart) : 1;
                if (found.tracks[tone] == Measurement::kNew && distance < nearest) {
                    nearest = distance;
                    best_tone = tone;
                    best_track = track;
                }
            }
        }
        found.tracks[best_tone] = best_track;
    }
}

// A variance of zero marks a tone that the filter knows nothing about.
void Filter::release(int track) {
    covariance_.row(track).setZero();
    covariance_.col(track).setZero();
}

void Filter::archive(Archive& archive) {
    archive(tracks_, noise_, state_noise_);
    archive.raw(covariance_.data(), covariance_.size() * sizeof(double));
}

}  // namespace tvfreq::lp

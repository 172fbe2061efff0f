#include "filter.h"

#include <algorithm>

namespace tvfreq::lp {

double Filter::Track::agreed_rate() const {
    const auto [lowest, highest] = std::minmax_element(rates.begin(), rates.end());
    return std::clamp(0.0, *lowest, *highest);
}

Filter::Filter(const Settings& settings)
    : tracks_(settings.integer("tones")),
      motions_(tracks_.size(),
               Motion(settings.integer("state_window"), settings.number("state_forgetting"))),
      noise_(settings.integer("noise_window"), settings.number("noise_forgetting")) {}

Measurement Filter::prediction(int ahead) const {
    Measurement expected;
    for (size_t track = 0; track < tracks_.size(); ++track) {
        const Track& last = tracks_[track];
        if (last.present) expected.add(last.frequency + last.rate * ahead, track);
    }
    return expected;
}

void Filter::update(Measurement found, const PerTone& swells, int length) {
    // Held near the segment's own value, so that a change of level is not remembered.
    noise_.add(found.noise, found.noise / 2, found.noise * 2);
    const auto continued = found.tracks;
    const auto last = continued.begin() + found.count;
    const bool has_new = std::find(continued.begin(), last, Measurement::kNew) != last;
    assign_tracks(found);
    std::array<bool, kMaxTones> present{};
    for (int tone = 0; tone < found.count; ++tone) {
        Track& track = tracks_[found.tracks[tone]];
        Motion& motion = motions_[found.tracks[tone]];
        const bool is_new = continued[tone] == Measurement::kNew;
        if (is_new) track.rates = {};
        // A tone that has just been found was pulling the others until now.
        if (has_new) motion.forget();
        const double variance = found.covariance(tone, tone) * noise();
        const double step = motion.update(wrap(found.frequencies[tone] - track.frequency), variance,
                                          swells[tone] / noise(), length);
        if (!is_new && !resized_) track.rates = {2 * step / length, track.rates[0], track.rates[1]};
        track.frequency = wrap(track.frequency + step);
        track.rate = motion.has_rate() ? 2 * motion.rate() / length : track.agreed_rate();
        track.spread = std::sqrt(variance * motion.colour()) * length;
        track.calm = motion.is_calm();
        track.restless = motion.is_restless();
        track.losses = is_new && track.present ? track.losses + 1 : 0;
        track.seen = present[found.tracks[tone]] = true;
    }
    for (size_t track = 0; track < tracks_.size(); ++track) tracks_[track].present = present[track];
    resized_ = false;
}

void Filter::resize(int from, int to) {
    resized_ = true;
    for (Motion& motion : motions_) motion.stretch(static_cast<double>(to) / from);
    // The next segment's middle is then half of the new length ahead.
    for (Track& track : tracks_)
        track.frequency = wrap(track.frequency + track.rate * (from - to) / 2);
}

double Filter::colour() const {
    double most = 1;
    for (size_t track = 0; track < tracks_.size(); ++track) {
        if (tracks_[track].present) most = std::max(most, motions_[track].colour());
    }
    return most;
}

void Filter::forget() {
    for (Motion& motion : motions_) motion.forget();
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

}  // namespace tvfreq::lp

#include "length.h"

#include <algorithm>

namespace tvfreq::lp {
namespace {

// In bins of 1 / L. Halving L halves a distance, adds 40% to a spread and quarters a drift.
constexpr double kResolved = 1.5, kGuard = 0.75, kWellMeasured = 0.04, kAmple = 2.5;
constexpr double kSteady = 0.08, kTooFast = 0.4;  // drift from one segment to the next
constexpr double kTurning = 0.15;                 // a change of that drift over two segments
// Segments at one length before the next: enough for a fault to leave the longer segment.
constexpr int kPatience = 3;
constexpr int kCalmStretch = 4;
// Tones that change within a segment leave a residual above so many times that of shorter
// segments, and such a share of the power. So does a pair that L does not yet resolve, so the
// share is higher while a tone is missing.
constexpr double kMisfit = 4, kMisfitShare = 1e-3, kUnresolvedShare = 0.03;

// A spare tone would split a swaying one into lines. Doubling L multiplies a sway by 16 or more.
constexpr double kSwaying = 3e-3, kStill = 3e-5;

}  // namespace

void LengthChoice::set(int length) {
    length_ = length;
    segments_ = misfits_ = 0;
}

int LengthChoice::next(const std::vector<Filter::Track>& tracks, double noise, double power,
                       double sway) {
    const Survey tones = survey(tracks);
    if (length_ == shortest_) least_noise_ = INFINITY;
    const bool complete = tones.present == tracks.size();
    const double share = complete ? kMisfitShare : kUnresolvedShare;
    const bool misfit = noise > std::max(kMisfit * least_noise_, share * power);
    misfits_ = misfit ? misfits_ + 1 : 0;
    // A tone near the edge, or none, may mean that the DC term has taken up the signal.
    if (tones.present && tones.to_edge > kResolved) least_noise_ = std::min(least_noise_, noise);

    const int shorter = std::max(length_ / 2, shortest_);
    if (misfits_ >= 2 || sway > kSwaying) return shorter;
    if (sway > kStill) segments_ = 0;
    segments_ = std::min(segments_ + 1, kPatience);
    if (segments_ < kPatience) return length_;

    const auto measured = [&](double margin) {
        return complete && tones.spread * margin < kWellMeasured &&
               std::min(tones.to_edge, tones.to_neighbour) > margin * kResolved;
    };
    const int calm_length = std::min(kCalmStretch * shortest_, longest_);
    const bool spare = measured(kAmple) && (tones.restless || length_ > calm_length);
    if (spare || tones.too_fast) return shorter;
    if (measured(1) && !(tones.calm && length_ < calm_length)) return length_;
    if (length_ == longest_) return tones.present ? length_ : shortest_;
    return tones.steady && misfits_ == 0 ? 2 * length_ : length_;
}

bool LengthChoice::is_unresolved(const Filter::Track& track) const {
    return length_ < longest_ && bins_to_edge(track) < kGuard;
}

LengthChoice::Survey LengthChoice::survey(const std::vector<Filter::Track>& tracks) const {
    Survey found;
    double best_spread = INFINITY;
    for (const Filter::Track& track : tracks) {
        if (!track.present) continue;
        ++found.present;
        found.calm &= track.calm;
        found.restless |= track.restless;
        found.spread = std::max(found.spread, track.spread);
        found.to_edge = std::min(found.to_edge, bins_to_edge(track));
        for (const Filter::Track& other : tracks) {
            if (&other == &track || !other.present) continue;
            const double bins = std::abs(wrap(track.frequency - other.frequency)) * length_;
            found.to_neighbour = std::min(found.to_neighbour, bins);
        }
        // A tone that is hardly there wanders, and says little about how fast they move.
        if (track.spread < best_spread && !is_unresolved(track)) {
            best_spread = track.spread;
            const double bins_per_rate = length_ / 2.0 * length_;
            found.too_fast =
                track.losses > 1 || std::abs(track.agreed_rate()) * bins_per_rate > kTooFast;
            const auto [newest, middle, oldest] = track.rates;
            const bool turns = (newest - middle) * (middle - oldest) > 0 &&
                               std::abs(newest - oldest) * bins_per_rate > kTurning;
            found.steady = std::abs(newest + middle) / 2 * bins_per_rate < kSteady && !turns;
        }
    }
    return found;
}

double LengthChoice::bins_to_edge(const Filter::Track& track) const {
    return complex_ ? INFINITY : std::min(track.frequency, 0.5 - track.frequency) * length_;
}

}  // namespace tvfreq::lp

#include "search.h"

namespace tvfreq::tracker {
namespace {

// True once every `shortest` samples just after a change, and then less and less often.
bool is_time(int64_t now, int64_t since_change, int64_t shortest, int64_t longest) {
    int64_t period = shortest;
    while (period < longest && 4 * period < since_change) period *= 2;
    return now % period == 0;
}

// Sidebands come in pairs about their carrier; a neighbour has no such image.
bool has_sidebands(const std::vector<Line>& lines) {
    for (size_t i = 2; i < lines.size(); ++i) {
        for (size_t k = 1; k < i; ++k) {
            const double skew =
                wrap(lines[i].frequency + lines[k].frequency - 2 * lines[0].frequency);
            if (std::abs(skew) * lines[0].frame_size < 1) return true;
        }
    }
    return false;
}

// A quick carrier leaves brief, weak lines in its wake. A weak neighbour can wait for a long frame.
bool is_splatter(const Line& line, const Roster& roster) {
    return std::any_of(roster.carriers.begin(), roster.carriers.end(), [&](const Carrier& carrier) {
        return carrier.present() && !carrier.parked() &&
               line.amplitude < 0.2 * carrier.strength() && line.frame_size < 1024;
    });
}

}  // namespace

void Search::run(const History& history, const Band& band, double noise, Roster& roster) {
    const int64_t now = history.now;
    const bool wanting = roster.wanting();
    if (wanting && !s_.was_wanting) {
        s_.changed = now;
        s_.noise = noise;
        s_.quick_size = 0;
        for (int holder : roster.holders) {
            if (holder == Roster::kNobody || roster.carriers[holder].present()) continue;
            const double strength = roster.carriers[holder].strength();
            s_.quick_size = 4 * noise / (strength * strength);
        }
    }
    s_.was_wanting = wanting;

    constexpr int kStudy = Background::kFrameSize;
    if (now % kStudy == 0 &&
        is_time(now, now - s_.changed, kStudy, (s_.coloured || wanting ? 4 : 64) * kStudy)) {
        study_background(history, roster);
    }
    for (int size = kShortestFrame; size <= History::kLongestFrame; size *= 2) {
        if (now % (size / 4) != 0 || now - size < s_.valid_from) break;
        if (!is_due(size, now, wanting)) continue;
        if (!residual_.load(history.residual, History::kSize, history.position, size)) continue;
        if (size < 32 && !residual_.has_steady_envelope()) continue;
        if (regroup(history, size, band, roster) || add_lines(history, size, band, roster)) break;
    }
}

bool Search::is_due(int size, int64_t now, bool wanting) const {
    // Every other size is enough, except just after a loss, when the delay counts.
    const bool is_main = __builtin_ctz(size) % 2 == 0;
    const int64_t since_change = now - s_.changed;
    if (wanting) return is_just_lost(size, now) || (is_main && now % (size / 2) == 0);
    return is_main && size >= 64 && is_time(now, since_change, size, std::max(128 * size, 1 << 14));
}

void Search::study_background(const History& history, Roster& roster) {
    if (!input_.load(history.input, History::kSize, history.position, Background::kFrameSize))
        return;
    input_.teach(s_.background);
    s_.coloured = false;
    for (Carrier& carrier : roster.carriers) {
        const double density = carrier.alive()
                                   ? s_.background.density(carrier.frequency(),
                                                           std::min(carrier.bandwidth() / 4, 0.25))
                                   : 0;
        carrier.set_noise_floor(0.7 * density);
        // No loop could hold a carrier this weak at this bandwidth: it follows the noise itself.
        const bool follows_noise =
            carrier.strength() * carrier.strength() < 3 * density * carrier.model_bandwidth();
        if (follows_noise && carrier.present()) carrier.stop();
        s_.coloured = s_.coloured || density > 0;
    }
}

// A carrier that began on two unresolved tones follows their beat and leaves little behind. So
// ask also whether a few steady lines explain the input as well as the carriers do.
bool Search::regroup(const History& history, int size, const Band& band, Roster& roster) {
    size_t present = 0;
    bool could_follow_beat = false;
    for (const Carrier& carrier : roster.carriers) {
        present += carrier.present();
        could_follow_beat =
            could_follow_beat || (carrier.present() && carrier.bandwidth() * size > 10);
    }
    if (!could_follow_beat || size < 64) return false;
    if (!input_.load(history.input, History::kSize, history.position, size)) return false;
    const std::vector<Line> lines = input_.find(roster.carriers.size(), band, s_.background);
    if (std::any_of(lines.begin(), lines.end(),
                    [&](const Line& line) { return is_splatter(line, roster); }))
        return false;
    if (lines.size() <= present || input_.power() > residual_.power()) return false;
    if (roster.holders.size() < 3 && has_sidebands(lines)) return false;
    roster.regroup(lines, history.now);
    forget(history.now);
    return true;
}

bool Search::is_sideband(const Line& line, const Roster& roster) const {
    if (roster.wanting() && roster.holders.size() > 2) return false;  // evenly spaced tones
    return std::any_of(roster.carriers.begin(), roster.carriers.end(), [&](const Carrier& carrier) {
        if (!carrier.present() || carrier.strength() < line.amplitude) return false;
        const double centre = carrier.estimate().motion.after(-line.frame_size / 2.0).frequency;
        const double image = input_.amplitude_at(wrap(2 * centre - line.frequency));
        return image > line.amplitude / 2 && image < line.amplitude * 2;
    });
}

bool Search::add_lines(const History& history, int size, const Band& band, Roster& roster) {
    const bool eager = size <= 16 * s_.quick_size && is_just_lost(size, history.now);
    const std::vector<Line> lines =
        residual_.find(roster.carriers.size(), band, s_.background, eager ? s_.noise : 0);
    if (lines.empty() || !input_.load(history.input, History::kSize, history.position, size))
        return false;
    for (const Line& line : lines) {
        // A line that a carrier's own error made is missing from the input, or far larger there.
        const double in_input = input_.amplitude_at(line.frequency) / line.amplitude;
        if (in_input > 0.6 && in_input < 2.5 && !is_sideband(line, roster) &&
            !is_splatter(line, roster))
            roster.admit(line, history.now);
    }
    bool started = false;
    for (Carrier& carrier : roster.carriers) {
        if (!carrier.alive() || carrier.started() != history.now) continue;
        carrier.set_noise_floor(0.7 * s_.background.density(carrier.frequency(), 0));
        started = true;
    }
    if (started) forget(history.now);
    return started;
}

}  // namespace tvfreq::tracker

#include "search.h"

#include <functional>

namespace tvfreq::tracker {
namespace {

bool divides(int64_t power_of_two, int64_t time) { return (time & (power_of_two - 1)) == 0; }

// True once every `shortest` samples just after a change, and then less and less often.
bool is_time(int64_t now, int64_t since_change, int64_t shortest, int64_t longest) {
    if (!divides(shortest, now)) return false;
    int64_t period = shortest;
    while (period < longest && 4 * period < since_change) period *= 2;
    return divides(period, now);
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

double ripple_of(const std::vector<Line>& lines) {
    double ripple = 0, power = 0;
    for (const Line& line : lines) {
        ripple += 2 * power * line.amplitude * line.amplitude;
        power += line.amplitude * line.amplitude;
    }
    return ripple;
}

// Noise can pass for a quick carrier, but not for a slow one.
bool is_slow(const Carrier& carrier) { return carrier.model_bandwidth() < 0.08 && !carrier.busy(); }

// The ripple that the carriers make together, leaving out pairs that may both be noise.
double beat_of(const Roster& roster) {
    double ripple = 0, sure = 0, unsure = 0;
    for (const Carrier& carrier : roster.carriers) {
        if (!carrier.locked()) continue;
        const double power = carrier.strength() * carrier.strength();
        const bool is_sure = is_slow(carrier) || carrier.presence().locked_for() > 4096;
        ripple += 2 * power * (is_sure ? sure + unsure : sure);
        (is_sure ? sure : unsure) += power;
    }
    return ripple;
}

// One that could follow the beat of two lines that a frame of this size resolves.
bool has_quick_carrier(const Roster& roster, int size) {
    return std::any_of(roster.carriers.begin(), roster.carriers.end(), [&](const Carrier& carrier) {
        return carrier.present() && carrier.bandwidth() * size > 10;
    });
}

// A quick carrier leaves weak lines in its wake, briefly or within its own reach. A weak
// neighbour can wait for a long frame, and a very weak one within that reach does no harm.
bool is_splatter(const Line& line, const Roster& roster) {
    return std::any_of(roster.carriers.begin(), roster.carriers.end(), [&](const Carrier& carrier) {
        if (!carrier.present() || carrier.parked()) return false;
        const double share = line.amplitude / carrier.strength();
        const double radians = 2 * M_PI * std::abs(wrap(line.frequency - carrier.frequency()));
        return (share < 0.2 && line.frame_size < 1024) ||
               (share < 0.07 && (carrier.busy() || radians < carrier.model_bandwidth()));
    });
}

}  // namespace

void Search::run(const History& history, const Band& band, double noise, Roster& roster) {
    const int64_t now = history.now;
    const bool wanting = roster.wanting();
    note_changes(now, wanting, noise, roster);

    constexpr int kStudy = Background::kFrameSize;
    const bool is_first_look = !s_.background.is_known() && divides(kStudy / 4, now);
    if (is_first_look ||
        is_time(now, now - s_.changed, kStudy, (s_.coloured || wanting ? 4 : 64) * kStudy)) {
        study_background(history, roster);
    }
    if (s_.background.must_be_known() && !s_.background.is_known()) return;
    for (int size = kShortestFrame; size <= History::kLongestFrame; size *= 2) {
        if (!divides(size / 4, now) || now - size < s_.valid_from) break;
        if (!is_due(size, now, wanting) || !residual_.load(history, history.residual, size))
            continue;
        // So few samples can show only a strong signal, which is quicker to rule out this way.
        if (size == kShortestFrame &&
            residual_.ripple() > 0.3 * residual_.power() * residual_.power())
            continue;
        if (!regroup(history, size, band, roster)) add_lines(history, size, band, roster);
        if (welcome_new_carriers(now, roster)) break;
    }
}

void Search::note_changes(int64_t now, bool wanting, double noise, const Roster& roster) {
    if (noise > 1.5 * s_.least_noise) s_.changed = now, s_.least_noise = noise;
    s_.least_noise = std::min(s_.least_noise, noise);
    if (wanting && !s_.was_wanting) {
        s_.changed = s_.lost_at = now;
        s_.noise_at_loss = noise;
        s_.longest_eager_frame = 0;
        for (int holder : roster.holders) {
            if (holder == Roster::kNobody || roster.carriers[holder].present()) continue;
            const double strength = roster.carriers[holder].strength();
            s_.longest_eager_frame = 64 * noise / (strength * strength);
        }
    }
    s_.was_wanting = wanting;
}

bool Search::welcome_new_carriers(int64_t now, Roster& roster) {
    bool any = false;
    for (Carrier& carrier : roster.carriers) {
        if (!carrier.alive() || carrier.started() != now) continue;
        carrier.set_noise_floor(s_.background.floor_share() *
                                s_.background.density(carrier.frequency(), 0));
        any = true;
    }
    if (any) forget(now);
    return any;
}

bool Search::is_due(int size, int64_t now, bool wanting) const {
    // Every other size is enough, except just after a loss, when the delay counts.
    const bool is_main = __builtin_ctz(size) % 2 == 0;
    const int64_t since_change = now - s_.changed;
    if (wanting) return is_just_lost(size, now) || (is_main && divides(size / 2, now));
    return is_main && size >= 64 && is_time(now, since_change, size, std::max(256 * size, 1 << 15));
}

void Search::study_background(const History& history, Roster& roster) {
    // Several tones beat, which would pass for noise, so carriers are best left out. But not if
    // one is quick enough to have swallowed a hump.
    const bool all_slow =
        std::all_of(roster.carriers.begin(), roster.carriers.end(),
                    [&](const Carrier& carrier) { return !carrier.present() || is_slow(carrier); });
    if (!input_.load(history, all_slow ? history.residual : history.input, Background::kFrameSize))
        return;
    input_.teach(s_.background, all_slow ? 0 : beat_of(roster));
    s_.coloured = false;
    for (Carrier& carrier : roster.carriers) {
        const double density = carrier.alive()
                                   ? s_.background.density(carrier.frequency(),
                                                           std::min(carrier.bandwidth() / 4, 0.25))
                                   : 0;
        carrier.set_noise_floor(s_.background.floor_share() * density);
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
    if (size < 64 || !has_quick_carrier(roster, size) || !input_.load(history, history.input, size))
        return false;
    const double ripple = input_.ripple();
    // What the residual adds to one carrier's envelope is no beat that a carrier has hidden.
    if (ripple < 2 * input_.power() * residual_.power()) return false;
    const std::vector<Line> lines = input_.find(roster.carriers.size(), band, s_.background);
    const size_t present = std::count_if(roster.carriers.begin(), roster.carriers.end(),
                                         std::mem_fn(&Carrier::present));
    if (lines.size() <= present || input_.power() > residual_.power()) return false;
    // Periodic FSK is a few lines too, but separate tones would beat.
    if (ripple < 0.6 * ripple_of(lines) || (roster.holders.size() < 3 && has_sidebands(lines)))
        return false;
    if (is_splatter(lines.back(), roster)) return false;
    roster.regroup(lines, history.now);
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

void Search::add_lines(const History& history, int size, const Band& band, Roster& roster) {
    // Just after a loss a hop is likely and the noise is known, so less evidence will do.
    const bool eager = size <= s_.longest_eager_frame && is_just_lost(size, history.now);
    const std::vector<Line> lines =
        residual_.find(roster.carriers.size(), band, s_.background, eager ? s_.noise_at_loss : 0);
    if (lines.empty() || !input_.load(history, history.input, size)) return;
    const bool could_be_own = has_quick_carrier(roster, size);
    for (const Line& line : lines) {
        // A line that a carrier's own error made is missing from the input, or far larger there.
        const double in_input = input_.amplitude_at(line.frequency) / line.amplitude;
        if (in_input < 0.6 || in_input > 2.5) continue;
        if (is_sideband(line, roster) || is_splatter(line, roster)) continue;
        // Taking a neighbour away calms the envelope; taking away part of the signal does not.
        if (could_be_own && input_.ripple(line) > input_.ripple()) continue;
        roster.admit(line, history.now);
    }
}

}  // namespace tvfreq::tracker

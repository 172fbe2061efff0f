#include "search.h"

namespace tvfreq::tracker {
namespace {

using namespace tuning::own;
using namespace tuning::search;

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

// A line cannot be followed close beside a stronger one that is refused, such as its fundamental.
bool bears_on(const Line& refused, const Line& line) {
    const double bins = std::abs(wrap(refused.frequency - line.frequency)) * line.frame_size;
    return bins < kBlocksPerFrame / 2 && refused.amplitude >= line.amplitude;
}

double ripple_of(const std::vector<Line>& lines) {
    double ripple = 0, power = 0;
    for (const Line& line : lines) {
        ripple += 2 * power * line.amplitude * line.amplitude;
        power += line.amplitude * line.amplitude;
    }
    return ripple;
}

bool has_quick_carrier(const Roster& roster, int size) {
    return std::any_of(roster.carriers.begin(), roster.carriers.end(),
                       [&](const Carrier& carrier) { return carrier.is_quick(size); });
}

}  // namespace

Search::Result Search::run(const History& history, const Brief& brief, double noise,
                           const Mirror& mirror, Roster& roster) {
    const int64_t now = history.now;
    const bool wanting = roster.wanting();
    note_changes(now, wanting, noise, roster);
    // Carriers that come and go spoil the residual, and would keep long frames from their turn.
    for (int size = kLongestFrame;
         roster.has_failed_since(now - size / 2) && size >= History::kCell; size /= 2) {
        if (divides(size, now) && now - size >= history.unbroken_from &&
            regroup({history, brief, mirror, roster, size}, 0)) {
            forget(now);
            return kRegrouped;
        }
    }
    for (int size = kShortestFrame; size <= kLongestFrame; size *= 2) {
        if (!divides(size / 4, now) || now - size < s_.valid_from) break;
        const Scene scene{history, brief, mirror, roster, size};
        if (!is_due(scene, wanting) || roster.distrusts(size, now) ||
            !residual_.load(history, history.residual, size, now))
            continue;
        if (size <= kLongestBurstFrame && !could_be_steady()) continue;
        const bool regrouped = has_quick_carrier(roster, size) && regroup(scene, residual_.power());
        if (!regrouped) add_lines(scene, brief.band, wanting, true);
        // A weak line near the one that was asked for must not wait for all the strong ones.
        if (const auto nearer = roster.nearer_band();
            nearer && !roster.has_newcomer(now) &&
            residual_.load(history, history.residual, size, now))
            add_lines(scene, *nearer, wanting, false);
        if (roster.has_newcomer(now)) {
            forget(now);
            return regrouped ? kRegrouped : kAdded;
        }
    }
    return kNothing;
}

void Search::note_changes(int64_t now, bool wanting, double noise, const Roster& roster) {
    if (noise > kPowerRise * s_.least_noise || noise < s_.least_noise / square(kPowerRise))
        s_.changed = now, s_.least_noise = noise;
    s_.least_noise = std::min(s_.least_noise, noise);
    if (wanting && !s_.was_wanting) {
        s_.changed = s_.lost_at = now;
        s_.noise_at_loss = noise;
        s_.longest_eager_frame = 0;
        for (int holder : roster.holders) {
            if (holder == Roster::kNobody || roster.carriers[holder].present()) continue;
            const double strength = roster.carriers[holder].strength();
            s_.longest_eager_frame = kEagerSnr * noise / (strength * strength);
        }
    }
    s_.was_wanting = wanting;
}

// A few samples of a burst of noise look like a line in all but their envelope.
bool Search::could_be_steady() const {
    const double power = residual_.power();
    const double allowed = 2 * power * residual_.white_power();
    return residual_.ripple() - allowed < kMostRipple * square(power);
}

bool Search::is_due(const Scene& scene, bool wanting) const {
    const int64_t now = scene.history.now;
    const int size = scene.size, order = __builtin_ctz(size);
    if (now < s_.resting_until[order]) return false;
    if (wanting && is_just_lost(size, now)) return true;
    if (order % 2 != 0) return false;  // every other size is enough
    if (wanting && is_fresh(size, now)) return divides(size / 2, now);
    if (wanting && size >= kShortestRoutineFrame) return divides(size, now);
    const int64_t rest =
        wanting ? kShortestRoutineFrame * 4 : std::max(kRestingDuty * size, kLongestRest);
    return (wanting || size >= History::kCell) && is_time(now, now - s_.changed, size, rest);
}

// The lines that may become carriers.
std::vector<Line> Search::find(const Scene& scene, LineFinder& finder, LineFinder::Query query) {
    const int order = __builtin_ctz(scene.size);
    query.outsiders &= scene.history.now >= s_.outsiders_from[order];
    const bool is_tiny = scene.brief.oversampling > 1 && scene.size <= kLongestBurstFrame;
    const double ripple = is_tiny ? finder.ripple() : 0, power = is_tiny ? finder.power() : 0;
    std::vector<Line> lines = finder.find(query);
    const auto drop = [&](Decision why, auto applies) {
        const auto dropped = [&](const Line& line) {
            if (applies(line)) scene.roster.note(scene.history.now, why, line);
            return applies(line);
        };
        lines.erase(std::remove_if(lines.begin(), lines.end(), dropped), lines.end());
    };
    // On real input a line must be told from the offset and from its own image.
    if (scene.mirror.active() && scene.brief.power == 1) {
        drop(Decision::kUnresolved, [&, all = lines](const Line& line) {
            return std::any_of(all.begin(), all.end(), [&](const Line& other) {
                const bool is_image = scene.mirror.clearance(other.frequency) * scene.size < -1;
                return bears_on(other, line) && (!is_image || other.frequency == line.frequency) &&
                       !scene.mirror.resolves(other.frequency, scene.size);
            });
        });
    }
    if (lines.empty()) return lines;
    // So few bins reach past the channel's filter, where there is no noise to measure. The
    // envelope shows it, whatever the frequency does.
    if (is_tiny) {
        for (Line& line : lines)
            line.noise = std::max(line.noise, ripple / (2 * power) * scene.brief.oversampling);
    }
    past_.judge(scene.history, finder, scene.brief.fading, lines);
    const bool was_plain = lines[0].least_snr >= kSureLine;
    const bool was_outside = !query.band.holds(lines[0].frequency, 0.5 / scene.size);
    drop(Decision::kInNoise, [all = lines](const Line& line) {
        return std::any_of(all.begin(), all.end(), [&](const Line& other) {
            return other.is_noise && bears_on(other, line);
        });
    });
    // A frame that spans a signal's beginning says nothing about the next one.
    const bool is_typical = scene.history.now - s_.changed >= scene.size;
    if (lines.empty() && was_outside) {
        s_.outsiders_from[order] =
            scene.history.now + std::max(tuning::past::kRestFrames * scene.size, kLongestRest);
    } else if (lines.empty() && was_plain && is_typical) {
        s_.resting_until[order] =
            scene.history.now +
            int64_t{tuning::past::kRestFrames} * std::min<int>(scene.size, scene.brief.fading);
    }
    return lines;
}

// A carrier that began on two unresolved tones follows their beat and leaves little behind. So
// ask also whether a few steady lines explain the input as well as the carriers do.
bool Search::regroup(const Scene& scene, double unexplained) {
    const auto& [history, brief, mirror, roster, size] = scene;
    if (size < History::kCell || !input_.load(history, history.input, size, history.now))
        return false;
    const double ripple = input_.ripple();
    // Two tones always beat. Three that are evenly spaced need not, and then look like modulation.
    const bool needs_beat = roster.holders.size() < 3;
    // What the residual adds to one carrier's envelope is no beat that a carrier has hidden. But
    // below white noise a beat hardly shows, and then only the spectrum can tell.
    const double white = std::min(input_.white_power(), unexplained);
    if (needs_beat && ripple < 2 * (input_.power() * unexplained - square(white))) return false;
    std::vector<Line> lines = find(scene, input_, {roster.carriers.size(), brief.band});
    const double all_ripple = ripple_of(lines);
    const auto is_spoken_for = [&](const Line& line) {
        return std::any_of(
            roster.carriers.begin(), roster.carriers.end(), [&](const Carrier& carrier) {
                return carrier.present() && !carrier.is_quick(scene.size) && carrier.covers(line);
            });
    };
    lines.erase(std::remove_if(lines.begin(), lines.end(), is_spoken_for), lines.end());
    const size_t quick = std::max<size_t>(
        1, std::count_if(roster.carriers.begin(), roster.carriers.end(),
                         [&](const Carrier& carrier) { return carrier.is_quick(scene.size); }));
    if (lines.size() <= quick ||
        input_.power() > std::max(unexplained, kLeftOver * square(lines[quick].amplitude)))
        return false;
    // Periodic FSK is a few lines too, but separate tones would beat.
    const auto is_overtone = [&](const Line& line) {
        return scene.mirror.are_overtones(lines[0].frequency, line.frequency, scene.size);
    };
    if (needs_beat && (ripple < kLeastBeat * all_ripple || has_sidebands(lines)) &&
        std::none_of(lines.begin() + 1, lines.end(), is_overtone))
        return false;
    roster.regroup(lines, history.now);
    return true;
}

bool Search::is_sideband(const Line& line, const Roster& roster) const {
    if (roster.wanting() && roster.holders.size() > 2) return false;  // evenly spaced tones
    return std::any_of(roster.carriers.begin(), roster.carriers.end(), [&](const Carrier& carrier) {
        if (!carrier.present() || carrier.strength() < line.amplitude || carrier.covers(line))
            return false;
        const double centre = carrier.estimate().motion.after(-line.frame_size / 2.0).frequency;
        const double image = std::abs(input_.value_at(wrap(2 * centre - line.frequency)));
        return image > line.amplitude / 2 && image < line.amplitude * 2;
    });
}

void Search::add_lines(const Scene& scene, const Band& band, bool wanting, bool outsiders) {
    const History& history = scene.history;
    Roster& roster = scene.roster;
    const int size = scene.size;
    LineFinder::Query query{roster.carriers.size(), band, wanting && size >= kShortestTrialFrame,
                            outsiders};
    // Just after a loss a hop is likely and the noise is known, unless the level has dropped.
    if (size <= s_.longest_eager_frame && is_just_lost(size, history.now) &&
        s_.noise_at_loss < 2 * residual_.power())
        query.trials = true, query.known_noise = s_.noise_at_loss;
    const std::vector<Line> lines = find(scene, residual_, query);
    if (lines.empty() || !input_.load(history, history.input, size, history.now)) return;
    const bool could_be_own = has_quick_carrier(roster, size);
    for (const Line& line : lines) {
        // A line that a carrier's own error made is missing from the input, or far larger there.
        const double in_input = std::abs(input_.value_at(line.frequency)) / line.amplitude;
        // Taking a neighbour away calms the envelope; taking away part of the signal does not.
        if (in_input < kLeastInInput || in_input > kMostInInput ||
            (could_be_own && input_.ripple(line) > input_.ripple())) {
            roster.note(history.now, Decision::kOwnError, line);
        } else if (is_sideband(line, roster)) {
            roster.note(history.now, Decision::kSideband, line);
        } else {
            roster.admit(line, history.now);
        }
    }
}

}  // namespace tvfreq::tracker

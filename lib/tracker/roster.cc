#include "roster.h"

#include <algorithm>
#include <utility>

namespace tvfreq::tracker {
namespace {

using namespace tuning::roster;

double radians_between(const Carrier& a, const Carrier& b) {
    return 2 * M_PI * a.distance_to(b.frequency());
}

}  // namespace

Roster::Roster(const Brief& brief)
    : carriers(brief.tones + kSpares),
      holders(brief.tones, kNobody),
      pick_(carriers.size()),
      lanes_(carriers.size(), kNobody),
      last_heard_(brief.tones) {
    this->brief(brief);
}

void Roster::brief(const Brief& brief) {
    brief_ = brief;
    for (Carrier& carrier : carriers) carrier.brief(brief);
}

void Roster::retune(double from, double to, double gap) {
    pick_.shift(to - from);
    for (Carrier& carrier : carriers) {
        if (!carrier.alive()) continue;
        // A filter removes a carrier that is tuned out of the band; it does not alias.
        const bool stays =
            brief_.power > 1 || std::abs(wrap(carrier.frequency() - from) + to) <= 0.5;
        stays ? carrier.retune(to - from, gap) : carrier.stop();
    }
}

void Roster::aim(double target) { pick_.aim(target, carriers); }

void Roster::start(int index, const Line& line, int64_t now) {
    carriers[index].start(line, now);
    pick_.start(index, carriers[index]);
}

void Roster::resume(int port, const Line& line, int64_t now) {
    carriers[holders[port] = port].resume(line, now);
    pick_.resume(port, carriers[port]);
}

bool Roster::has_newcomer(int64_t now) const {
    return std::any_of(carriers.begin(), carriers.end(), [&](const Carrier& carrier) {
        return carrier.alive() && carrier.started() == now;
    });
}

std::optional<Band> Roster::nearer_band() const {
    double reach = 0;
    for (int holder : holders) {
        if (holder != kNobody) reach = std::max(reach, pick_.distance(holder));
    }
    if (!pick_.is_active() || reach == 0) return {};
    return Band{pick_.target(), reach};
}

bool Roster::holds_port(int carrier) const {
    return std::find(holders.begin(), holders.end(), carrier) != holders.end();
}

bool Roster::wanting() const {
    return std::any_of(holders.begin(), holders.end(), [&](int holder) {
        return holder == kNobody || !carriers[holder].present() || carriers[holder].parked();
    });
}

void Roster::admit(const Line& line, int64_t now) {
    const std::optional<Band> nearer = nearer_band();
    // What was asked for takes the place of any neighbour, however strong.
    const bool was_asked_for =
        nearer && nearer->holds(line.frequency) && brief_.band.holds(line.frequency);
    double least_worth = was_asked_for ? INFINITY : line.amplitude / kStronger;
    int place = kNobody;
    for (size_t i = 0; i < carriers.size(); ++i) {
        Carrier& carrier = carriers[i];
        if (carrier.alive() && carrier.covers(line)) {
            // A frame from before the carrier went may show nothing but its last moments.
            const bool is_back =
                !carrier.present() && now - line.frame_size >= carrier.presence().last_seen();
            if (!carrier.could_be(line)) continue;

            // A shorter frame would blur what a longer one has just told apart.
            if (carrier.is_young() && line.frame_size < carrier.first_line().frame_size / 2 &&
                line.amplitude < 2 * carrier.strength())
                return;
            if (is_back || (carrier.present() && line.amplitude > carrier.strength()))
                carrier.recognise(line, now);
            return note(now, Decision::kRecognised, line);
        }
        const double worth = !carrier.alive() ? -1 : carrier.present() ? carrier.strength() : 0;
        if (!holds_port(i) && worth < least_worth) least_worth = worth, place = i;
    }
    if (place != kNobody) start(place, line, now);
    note(now, place == kNobody ? Decision::kNoRoom : Decision::kTaken, line);
}

void Roster::regroup(const std::vector<Line>& lines, int64_t now) {
    std::vector<bool> placed(lines.size());
    for (size_t i = 0; i < carriers.size(); ++i) {
        if (!carriers[i].is_quick(lines[0].frame_size)) continue;
        const auto misfit = [&](size_t k) {
            return placed[k] ? INFINITY
                             : carriers[i].distance_to(lines[k].frequency) / lines[k].amplitude;
        };
        size_t nearest = 0;
        for (size_t k = 1; k < lines.size(); ++k)
            nearest = misfit(k) < misfit(nearest) ? k : nearest;
        start(i, lines[nearest], now);
        note(now, Decision::kRegrouped, lines[nearest]);
        placed[nearest] = true;
    }
    for (size_t k = 0; k < lines.size(); ++k) {
        if (!placed[k]) admit(lines[k], now);
    }
}

// A line at 0 Hz gets a port only for want of anything else.
double Roster::claim(int index) const {
    const Carrier& carrier = carriers[index];
    const double merit =
        pick_.is_active() ? 1 / (pick_.distance(index) + 1e-12) : carrier.input_strength();
    return merit * (carrier.parked() ? kParkedClaim : 1);
}

bool Roster::gives_way(int holder_index, int rival_index, int64_t now) const {
    const Carrier &holder = carriers[holder_index], &rival = carriers[rival_index];
    // Of signals that began together, the first to lock need not be the strongest.
    const int frame = std::max(holder.first_line().frame_size, rival.first_line().frame_size);
    const bool is_open = !rival.is_young() && now - holder.started() < kOpenFrames * frame;
    const double margin = pick_.is_active() ? 1 : is_open ? kBarelyStronger : kStronger;
    if (claim(rival_index) > margin * claim(holder_index)) return true;
    if (holder.present() || rival.parked()) return false;
    // One that was heard beside the signal picked is not that signal.
    if (pick_.is_active() && holder.presence().last_seen() > rival.started()) return false;
    // A signal as strong that came as the holder went is the holder after a hop. Others are
    // neighbours, and must wait: the holder may be in a fade, or its key up.
    const int64_t together = std::max<int64_t>(holder.presence().last_seen() - rival.started(), 0);
    const int64_t patience =
        rival.strength() > kAsStrong * holder.strength()
            ? together
            : std::max(kPatienceFactor * together,
                       std::min<int64_t>(holder.presence().locked_for(), kUsualPatience));
    return now - holder.presence().last_seen() > std::min(patience, kLongestPatience);
}

void Roster::arrange(const Mirror& mirror, int64_t now) {
    const Band& band = brief_.band;
    if (trace.enabled) note_changes(now);
    for (const Carrier& carrier : carriers) {
        if (carrier.verdict() != Check::kPasses)
            last_failure_ = std::max(last_failure_, carrier.time());
    }
    for (Carrier& carrier : carriers) {
        if (carrier.alive()) carrier.meet(mirror);
    }
    if (pick_.is_active()) watch_pick(now);
    drop_twins(now);
    watch_centre(now);
    for (int& holder : holders) {
        if (holder == kNobody) continue;
        Carrier& carrier = carriers[holder];
        if (carrier.locked() && !carrier.is_young()) last_heard_[&holder - holders.data()] = now;
        // Waiting costs time and risks a false return, and the search finds a late one as well.
        const Presence& presence = carrier.presence();
        if (presence.forgotten() && now - presence.last_seen() > kLongestWait) carrier.stop();
        const double margin = kOutsideDeviations * std::sqrt(carrier.estimate().variance);
        const bool has_left = carrier.locked() && !band.holds(carrier.frequency(), margin);
        if (carrier.alive() && !has_left) continue;
        holder = kNobody;
    }
    for (size_t i = 0; i < carriers.size(); ++i) {
        Carrier& spare = carriers[i];
        if (!spare.alive() || holds_port(i)) continue;
        const Presence& presence = spare.presence();
        if (presence.coasting() && (presence.lost() || presence.locked_for() == 0)) spare.stop();
        if (spare.locked() && band.holds(spare.frequency())) offer_port(i, now);
    }
    for (size_t i = 0; i < carriers.size(); ++i) {
        if (carriers[i].alive()) restrain(i);
    }
    if (!wanting()) last_served_ = now;
}

// A receiver's own line is always there. One at 0 Hz that comes and goes is a station.
void Roster::watch_centre(int64_t now) {
    for (Carrier& carrier : carriers) {
        if (!carrier.alive() || !(carrier.distance_to(brief_.zero) * 2 * M_PI <
                                  std::max(carrier.bandwidth(), kAtZeroRadians)))
            continue;
        if (carrier.is_keyed_up() && !carrier.is_young())
            keyed_ = {carrier.strength(), now + kLongestWait};
        if (now < keyed_.until && carrier.strength() > keyed_.strength / kKeyedDepth)
            carrier.unpark();
    }
}

bool Roster::distrusts(int frame_size, int64_t now) const {
    return std::any_of(carriers.begin(), carriers.end(), [&](const Carrier& carrier) {
        const double wait =
            tuning::search::kDistrust * std::max<double>(brief_.fading, History::kCell);
        return !carrier.alive() && carrier.verdict() == Check::kNoise &&
               now - carrier.time() < wait &&
               frame_size <=
                   std::max(carrier.first_line().frame_size, tuning::search::kLongestBurstFrame);
    });
}

void Roster::note_changes(int64_t now) {
    for (size_t i = 0; i < carriers.size(); ++i) {
        const Carrier& carrier = carriers[i];
        const int lane = carrier.alive() ? carrier.lane() : kNobody;
        if (lane == std::exchange(lanes_[i], lane)) continue;
        const Decision decision = lane != kNobody                      ? Decision::kModel
                                  : carrier.verdict() == Check::kNoise ? Decision::kFollowsNoise
                                                                       : Decision::kIncoherent;
        if (lane != kNobody ? holds_port(i) : carrier.verdict() != Check::kPasses)
            trace.note(now, decision, carrier.frequency(), carrier.strength(), lane);
    }
}

void Roster::watch_pick(int64_t now) {
    const bool is_alone = holders.size() == 1;
    for (size_t i = 0; i < carriers.size(); ++i) {
        if (carriers[i].present()) pick_.measure(i, carriers[i], is_alone, now);
    }
    if (!is_alone) return;
    if (now - last_heard_[0] > kLongestWait) pick_.forget_neighbours();
    int& holder = holders[0];
    if (holder == kNobody || !carriers[holder].present()) return;
    if (const Carrier& carrier = carriers[holder]; pick_.notice_lure(holder, carrier)) {
        trace.note(now, Decision::kLured, carrier.frequency(), carrier.strength(), 0);
        holder = kNobody;
    } else if (carrier.locked()) {
        pick_.follow(holder, carriers);
    }
}

void Roster::offer_port(int spare, int64_t now) {
    if (pick_.is_active() && pick_.is_neighbour(spare, carriers[spare])) return;
    const auto security = [&](int holder) {
        if (holder == kNobody) return -1.0;
        return carriers[holder].present() ? claim(holder) : 0.0;
    };
    int& weakest = *std::min_element(holders.begin(), holders.end(),
                                     [&](int a, int b) { return security(a) < security(b); });
    // Sidebands and overtones end with their signal, and being faint are slower to show it.
    const int64_t heard = last_heard_[&weakest - holders.data()];
    if (security(weakest) <= 0 && carriers[spare].may_have_ended(heard)) return;
    if (weakest != kNobody) {
        if (!gives_way(weakest, spare, now)) return;
        if (!carriers[weakest].present()) carriers[weakest].stop();
    }
    weakest = spare;
    trace.note(now, Decision::kGotPort, carriers[spare].frequency(), carriers[spare].strength(),
               &weakest - holders.data());
}

// Two carriers can end up sharing one line. Tones that cross do not stay this close for long.
void Roster::drop_twins(int64_t now) {
    bool any_close = false;
    for (size_t i = 0; i < carriers.size(); ++i) {
        for (size_t k = 0; k < i && carriers[i].present(); ++k) {
            if (!carriers[k].present()) continue;
            const double bandwidth = std::min(carriers[i].bandwidth(), carriers[k].bandwidth());
            if (radians_between(carriers[i], carriers[k]) > bandwidth / 2) continue;
            any_close = true;
            const bool first_stays = holds_port(i) == holds_port(k)
                                         ? carriers[i].arrived() < carriers[k].arrived()
                                         : holds_port(i);
            // A pair that only cancel each other grow ever narrower, so their age counts too.
            const int64_t age = now - std::max(carriers[i].arrived(), carriers[k].arrived());
            if (now - close_since_ <= std::min(kTwinTimeConstants / bandwidth, age / 2.0)) continue;
            Carrier& twin = carriers[first_stays ? k : i];
            twin.stop();
            trace.note(now, Decision::kTwin, twin.frequency(), twin.strength(), 0);
        }
    }
    if (!any_close) close_since_ = now;
}

// Each carrier sees the others' errors, so two quick ones close together would fight for the
// same energy. Those that are only there to be subtracted give way.
void Roster::restrain(int index) {
    Carrier& carrier = carriers[index];
    const bool yields =
        carrier.parked() || (!holds_port(index) && carrier.presence().locked_for() > 0);
    bool steady = false;
    int neighbours = 0;
    double room = Carrier::kAllRoom, nearest = room;
    for (const Carrier& other : carriers) {
        if (&other == &carrier || !other.alive() || other.presence().lost()) continue;
        steady = steady || (yields && !other.parked());
        if (!other.present() || other.strength() < carrier.strength() / kNegligible) continue;
        const double radians = radians_between(carrier, other);
        if (!other.parked()) nearest = std::min(nearest, radians);
        if (yields) room = std::min(room, radians / kSpareRoom);
        neighbours += !other.parked();
    }
    // Among several lines there may be more than the spares take away.
    if (neighbours > 1) room = std::min(room, nearest);
    carrier.set_steady(steady || (holds_port(index) && pick_.is_wary()));
    carrier.set_room(room, nearest);
}

}  // namespace tvfreq::tracker

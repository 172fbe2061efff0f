#include "roster.h"

#include <algorithm>

namespace tvfreq::tracker {
namespace {

constexpr int64_t kLongestPatience = 1 << 22;  // with a neighbour ready to take the port
constexpr int64_t kLongestWait = 1
                                 << 18;  // for a carrier of which nothing useful is known any more

double distance(const Carrier& carrier, double frequency) {
    return std::abs(wrap(carrier.frequency() - frequency));
}

double radians_between(const Carrier& a, const Carrier& b) {
    return 2 * M_PI * distance(a, b.frequency());
}

}  // namespace

bool Roster::holds_port(int carrier) const {
    return std::find(holders.begin(), holders.end(), carrier) != holders.end();
}

bool Roster::wanting() const {
    return std::any_of(holders.begin(), holders.end(), [&](int holder) {
        return holder == kNobody || !carriers[holder].present() || carriers[holder].parked();
    });
}

void Roster::admit(const Line& line, int64_t now) {
    Carrier* place = nullptr;
    double least_worth = line.amplitude / 1.5;
    for (size_t i = 0; i < carriers.size(); ++i) {
        Carrier& carrier = carriers[i];
        if (carrier.alive() && distance(carrier, line.frequency) * line.frame_size < 2.5) {
            // A frame from before the carrier went may show nothing but its last moments.
            const bool is_back =
                !carrier.present() && now - line.frame_size >= carrier.presence().last_seen();
            if (is_back || (carrier.present() && line.amplitude > carrier.strength()))
                carrier.recognise(line, now);
            return;
        }
        const double worth = !carrier.alive() ? -1 : carrier.present() ? carrier.strength() : 0;
        if (!holds_port(i) && worth < least_worth) least_worth = worth, place = &carrier;
    }
    if (place) place->start(line, now);
}

void Roster::regroup(const std::vector<Line>& lines, int64_t now) {
    std::vector<bool> placed(lines.size());
    for (size_t i = 0; i < carriers.size(); ++i) {
        if (!carriers[i].present()) continue;
        const auto misfit = [&](size_t k) {
            return placed[k] ? INFINITY
                             : distance(carriers[i], lines[k].frequency) / lines[k].amplitude;
        };
        size_t nearest = 0;
        for (size_t k = 1; k < lines.size(); ++k)
            nearest = misfit(k) < misfit(nearest) ? k : nearest;
        carriers[i].start(lines[nearest], now);
        placed[nearest] = true;
    }
    for (size_t k = 0; k < lines.size(); ++k) {
        if (!placed[k]) admit(lines[k], now);
    }
}

// A line at 0 Hz gets a port only for want of anything else.
double Roster::claim(const Carrier& carrier) const {
    return carrier.strength() * (carrier.parked() ? 0.003 : 1);
}

bool Roster::gives_way(const Carrier& holder, const Carrier& rival, int64_t now) const {
    if (claim(rival) > 1.5 * claim(holder)) return true;
    if (holder.present() || rival.parked()) return false;
    // A signal as strong that came as the holder went is the holder after a hop. Others are
    // neighbours, and must wait: the holder may be in a fade, or its key up.
    const int64_t together = std::max<int64_t>(holder.presence().last_seen() - rival.started(), 0);
    const int64_t patience =
        rival.strength() > 0.7 * holder.strength()
            ? together
            : std::max(8 * together, std::min<int64_t>(holder.presence().locked_for(), 8192));
    return now - holder.presence().last_seen() > std::min(patience, kLongestPatience);
}

void Roster::arrange(const Band& band, int64_t now) {
    drop_twins(now);
    for (int& holder : holders) {
        if (holder == kNobody) continue;
        Carrier& carrier = carriers[holder];
        // Waiting costs time and risks a false return, and the search finds a late one as well.
        const Presence& presence = carrier.presence();
        if (presence.forgotten() && now - presence.last_seen() > kLongestWait) carrier.stop();
        const double margin = 4 * std::sqrt(carrier.estimate().variance);
        const bool has_left = carrier.locked() && !band.holds(carrier.frequency(), margin);
        if (!carrier.alive() || has_left) holder = kNobody;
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
}

void Roster::offer_port(int spare, int64_t now) {
    const auto security = [&](int holder) {
        if (holder == kNobody) return -1.0;
        return carriers[holder].present() ? claim(carriers[holder]) : 0.0;
    };
    int& weakest = *std::min_element(holders.begin(), holders.end(),
                                     [&](int a, int b) { return security(a) < security(b); });
    if (weakest != kNobody) {
        if (!gives_way(carriers[weakest], carriers[spare], now)) return;
        if (!carriers[weakest].present()) carriers[weakest].stop();
    }
    weakest = spare;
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
                                         ? carriers[i].started() < carriers[k].started()
                                         : holds_port(i);
            if ((now - close_since_) * bandwidth > 20) carriers[first_stays ? k : i].stop();
        }
    }
    if (!any_close) close_since_ = now;
}

// Each carrier sees the others' errors, so two quick ones close together would fight for the
// same energy. One may be quick as long as the other is slow.
void Roster::restrain(int index) {
    Carrier& carrier = carriers[index];
    const bool is_spare = !holds_port(index) && carrier.presence().locked_for() > 0;
    bool steady = false;
    double room = Carrier::kAllRoom;
    for (const Carrier& other : carriers) {
        if (&other == &carrier || !other.alive() || other.presence().lost()) continue;
        const bool yields =
            is_spare || carrier.parked() || other.strength() > 4 * carrier.strength();
        steady = steady || (yields && !other.parked());
        if (!other.present() || other.strength() < carrier.strength() / 5) continue;
        const double radians = radians_between(carrier, other);
        if (is_spare || carrier.parked()) {
            room =
                std::min({room, radians / 8, carrier.parked() && !other.parked() ? 0.004 : room});
        } else if (radians < 32 * std::min(carrier.bandwidth(), other.bandwidth())) {
            room = std::min(room, radians);
        }
    }
    carrier.set_steady(steady);
    carrier.set_room(room);
}

}  // namespace tvfreq::tracker

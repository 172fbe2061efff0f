#include "roster.h"

#include <algorithm>

namespace tvfreq::tracker {
namespace {

constexpr int64_t kLongestPatience = 1 << 22;

double distance(const Carrier& carrier, double frequency) {
    return std::abs(wrap(carrier.frequency() - frequency));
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

// Two carriers can end up sharing one line. Tones that cross do not stay this close for long.
void Roster::drop_twins(int64_t now) {
    bool any_close = false;
    for (size_t i = 0; i < carriers.size(); ++i) {
        for (size_t k = 0; k < i && carriers[i].present(); ++k) {
            if (!carriers[k].present()) continue;
            const double bandwidth = std::max(carriers[i].bandwidth(), carriers[k].bandwidth());
            const double apart =
                distance(carriers[i], carriers[k].frequency()) * 2 * M_PI / bandwidth;
            if (apart > 2) continue;
            const bool same_rank = holds_port(i) == holds_port(k);
            const bool first_stays =
                same_rank ? carriers[i].started() < carriers[k].started() : holds_port(i);
            Carrier& lesser = carriers[first_stays ? k : i];
            // A spare as quick as its neighbour would fight it for the same energy.
            const bool fights = !same_rank && lesser.bandwidth() > bandwidth / 4 &&
                                lesser.presence().locked_for() * bandwidth > 8;
            any_close = any_close || apart < 0.5;
            if (fights || (apart < 0.5 && (now - close_since_) * bandwidth > 20)) lesser.stop();
        }
    }
    if (!any_close) close_since_ = now;
}

void Roster::arrange(const Band& band, int64_t now) {
    drop_twins(now);
    for (int& holder : holders) {
        if (holder == kNobody) continue;
        const Carrier& carrier = carriers[holder];
        const double margin = 4 * std::sqrt(carrier.estimate().variance);
        if (!carrier.alive() || (carrier.locked() && !band.holds(carrier.frequency(), margin))) {
            holder = kNobody;
        }
    }
    for (size_t i = 0; i < carriers.size(); ++i) {
        Carrier& rival = carriers[i];
        if (!rival.alive() || holds_port(i)) continue;
        if (!rival.present() && (rival.presence().lost() || rival.presence().locked_for() == 0))
            rival.stop();
        if (!rival.locked() || !band.holds(rival.frequency())) continue;
        const auto security = [&](int holder) {
            return holder == kNobody            ? -1
                   : carriers[holder].present() ? claim(carriers[holder])
                                                : 0;
        };
        int& weakest = *std::min_element(holders.begin(), holders.end(),
                                         [&](int a, int b) { return security(a) < security(b); });
        if (weakest != kNobody && !gives_way(carriers[weakest], rival, now)) continue;
        if (weakest != kNobody && !carriers[weakest].present()) carriers[weakest].stop();
        weakest = i;
    }
    double strongest = 0;
    for (const Carrier& carrier : carriers) {
        if (carrier.alive() && !carrier.presence().lost() && !carrier.parked())
            strongest = std::max(strongest, carrier.strength());
    }
    for (size_t i = 0; i < carriers.size(); ++i) {
        const bool is_minor = carriers[i].strength() < strongest / 4;
        carriers[i].set_steady(is_minor || (!holds_port(i) && carriers[i].locked() && !wanting()));
    }
}

}  // namespace tvfreq::tracker

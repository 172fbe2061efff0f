#include "roster.h"

#include <algorithm>

namespace tvfreq::tracker {
namespace {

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
            if (!carrier.present() || line.amplitude > carrier.strength()) carrier.start(line, now, records_);
            return;
        }
        const double worth = !carrier.alive() ? -1 : carrier.present() ? carrier.strength() : 0;
        if (!holds_port(i) && worth < least_worth) least_worth = worth, place = &carrier;
    }
    if (place) {
        place->start(line, now, records_);
    } else {
        clutter_ = std::max(clutter_, line.amplitude);
    }
}

void Roster::regroup(const std::vector<Line>& lines, int64_t now) {
    std::vector<bool> placed(lines.size());
    for (size_t i = 0; i < carriers.size(); ++i) {
        if (!carriers[i].present()) continue;
        const auto misfit = [&](size_t k) {
            return placed[k] ? INFINITY : distance(carriers[i], lines[k].frequency) / lines[k].amplitude;
        };
        size_t nearest = 0;
        for (size_t k = 1; k < lines.size(); ++k) nearest = misfit(k) < misfit(nearest) ? k : nearest;
        carriers[i].start(lines[nearest], now, records_);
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
    // A new signal is the holder after a hop. One that was there all along is a neighbour, and
    // must wait: the holder may be in a fade, or its key up.
    const bool is_new = rival.started() >= holder.last_seen() && rival.strength() > 1.5 * clutter_;
    const int64_t patience = std::clamp<int64_t>(holder.locked_for(), 1 << 12, 1 << 22);
    return is_new || now - holder.last_seen() > patience;
}

// Two carriers can end up sharing one line. Tones that cross do not stay this close for long.
void Roster::drop_twins(int64_t now) {
    for (size_t i = 0; i < carriers.size(); ++i) {
        for (size_t k = 0; k < i && carriers[i].present(); ++k) {
            if (!carriers[k].present()) continue;
            const double bandwidth = std::max(carriers[i].bandwidth(), carriers[k].bandwidth());
            if (distance(carriers[i], carriers[k].frequency()) * 2 * M_PI > bandwidth / 2) continue;
            if ((now - close_since_) * bandwidth < 20) return;
            const bool keep_first = holds_port(i) != holds_port(k)
                                        ? holds_port(i)
                                        : carriers[i].strength() > carriers[k].strength();
            carriers[keep_first ? k : i].stop();
        }
    }
    close_since_ = now;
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
        if (!rival.present() && (rival.lost() || !rival.ever_locked())) rival.stop();
        if (!rival.locked() || !band.holds(rival.frequency())) continue;
        const auto security = [&](int holder) {
            return holder == kNobody ? -1 : carriers[holder].present() ? claim(carriers[holder]) : 0;
        };
        int& weakest = *std::min_element(holders.begin(), holders.end(),
                                         [&](int a, int b) { return security(a) < security(b); });
        if (weakest == kNobody || gives_way(carriers[weakest], rival, now)) weakest = i;
    }
    for (size_t i = 0; i < carriers.size(); ++i) {
        carriers[i].set_steady(!holds_port(i) && carriers[i].locked() && !wanting());
    }
    clutter_ *= 1 - 1e-5;
}

}  // namespace tvfreq::tracker

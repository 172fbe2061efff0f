#include "pick.h"

#include <algorithm>

namespace tvfreq::tracker {

using namespace tuning::pick;

void Pick::aim(double target, const std::vector<Carrier>& carriers) {
    s_ = {};
    s_.target = target;
    for (size_t i = 0; i < carriers.size(); ++i) start(i, carriers[i]);
}

void Pick::shift(double by) {
    s_.target += by;
    for (Neighbour& neighbour : s_.neighbours) neighbour.frequency += by;
    for (Entry& entry : entries_) entry.path.frequency += by, entry.measured_at += by;
}

void Pick::start(int index, const Carrier& carrier) {
    entries_[index] = {carrier.distance_to(s_.target), carrier.frequency(), true};
}

void Pick::resume(int index, const Carrier& carrier) {
    entries_[index] = {};
    entries_[index].path.frequency = carrier.frequency();
}

void Pick::measure(int index, const Carrier& carrier, bool minds_leaps, int64_t now) {
    Entry& entry = entries_[index];
    const auto since = static_cast<double>(now - entry.looked_at);
    const double strayed = carrier.distance_to(entry.path.after(since).frequency);
    entry.is_open |= minds_leaps && strayed > entry.leash;
    if (entry.is_open)
        entry.distance = carrier.distance_to(s_.target), entry.measured_at = carrier.frequency();
    if (since < kLookPeriod) return;
    entry.was_calm = !entry.is_open;
    // A short frame places a line only roughly.
    entry.is_open &= carrier.is_young();
    entry.path = {0, carrier.frequency(), carrier.rate()};
    entry.leash = std::min(kLeashBandwidths * carrier.bandwidth() / (2 * M_PI), kLongestLeash);
    entry.looked_at = now;
}

void Pick::follow(int holder, const std::vector<Carrier>& carriers) {
    Entry& held = entries_[holder];
    // Until it has moved further than it was from `near`, that is still the better guide.
    if (!held.is_open && std::abs(wrap(held.path.frequency - held.measured_at)) > held.distance)
        s_.target = held.path.frequency, held.distance = 0;
    for (size_t i = 0; i < carriers.size(); ++i) {
        Entry& entry = entries_[i];
        const bool is_apart = carriers[i].distance_to(carriers[holder].frequency()) > held.leash;
        if (!carriers[i].locked() || carriers[i].is_young() || !is_apart ||
            entry.distance <= held.distance)
            continue;
        if (entry.place == kNoPlace)
            entry.place = s_.last_place = (s_.last_place + 1) % kNeighbours;
        s_.neighbours[entry.place] = {carriers[i].frequency(), held.distance};
    }
}

bool Pick::is_neighbour(int index, const Carrier& carrier) const {
    return std::any_of(s_.neighbours.begin(), s_.neighbours.end(), [&](const Neighbour& other) {
        return carrier.distance_to(other.frequency) < distance(index) - other.held_distance;
    });
}

bool Pick::notice_lure(int holder, const Carrier& carrier) {
    if (!entries_[holder].is_open || !is_neighbour(holder, carrier)) return false;
    s_.is_wary |= entries_[holder].was_calm;
    return true;
}

}  // namespace tvfreq::tracker

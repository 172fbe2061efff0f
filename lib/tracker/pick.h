#pragma once

#include <array>
#include <vector>

#include "carrier.h"

namespace tvfreq::tracker {

// Which signal `near` means. A carrier keeps the distance at which it was found, so the one picked
// may drift across any other. One that leaps is judged anew: a neighbour that is keyed can lure a
// carrier away, just as a hop would.
class Pick {
public:
    explicit Pick(size_t carriers = 0) : entries_(carriers) {}

    bool is_active() const { return !std::isnan(s_.target); }
    double target() const { return s_.target; }
    double distance(int index) const { return entries_[index].distance; }

    void aim(double target, const std::vector<Carrier>& carriers);
    // A retune has moved every signal by this much.
    void shift(double by);
    void start(int index, const Carrier& carrier);
    // It was picked before the channel changed.
    void resume(int index, const Carrier& carrier);

    // For each carrier that is present. Leaps count only where there is one port.
    void measure(int index, const Carrier& carrier, bool minds_leaps, int64_t now);
    // Learns from the locked holder of the only port where its signal is, and what lies beside it.
    void follow(int holder, const std::vector<Carrier>& carriers);
    // It lies where another signal has been heard beside the one picked.
    bool is_neighbour(int index, const Carrier& carrier) const;
    // The holder has leapt to such a place. One that was calm until then makes the pick wary.
    bool notice_lure(int holder, const Carrier& carrier);
    // The holder must not jump.
    bool is_wary() const { return s_.is_wary; }
    void forget_neighbours() { s_.neighbours = {}, s_.is_wary = false; }

    void archive(Archive& archive) { archive(entries_, s_); }

private:
    static constexpr int kNoPlace = -1;

    struct Entry {
        double distance = 0, measured_at = 0;  // from the target, when it was at that frequency
        bool is_open = false;                  // its distance is being measured
        bool was_calm = false;
        int place = kNoPlace;  // among the neighbours
        // Its path at the last look, and how far it may stray from that before the next.
        Motion<double> path{};
        double leash = tuning::pick::kLongestLeash;
        int64_t looked_at = 0;
    };

    struct Neighbour {
        double frequency = NAN;
        double held_distance = 0;  // that of the signal picked, at the time
    };

    struct State {
        double target = NAN;  // `near`, or where the signal picked by it has drifted to
        std::array<Neighbour, tuning::pick::kNeighbours> neighbours;  // they outlast their carriers
        int last_place = 0;
        bool is_wary = false;
    };

    std::vector<Entry> entries_;  // by carrier
    State s_;
};

}  // namespace tvfreq::tracker

#pragma once

#include <vector>

#include "carrier.h"

namespace tvfreq::tracker {

// The carriers being followed, and which of them each port reports. The spare ones are
// followed only to be subtracted: neighbours, a DC line, signals outside the band.
class Roster {
public:
    static constexpr int kSpares = 3;
    static constexpr int kNobody = -1;

    Roster(int ports, bool records)
        : carriers(ports + kSpares, Carrier(records)), holders(ports, kNobody) {}

    // Follows a line that no carrier accounts for, if there is room.
    void admit(const Line& line, int64_t now);
    // Follows these lines in place of all present carriers, which keep their ports.
    void regroup(const std::vector<Line>& lines, int64_t now);
    // Drops carriers that have ended, and hands out the ports.
    void arrange(const Band& band, int64_t now);

    // True while some port lacks a signal.
    bool wanting() const;
    bool holds_port(int carrier) const;

    void archive(Archive& archive) { archive(carriers, holders, close_since_); }

    std::vector<Carrier> carriers;
    std::vector<int> holders;  // by port

private:
    double claim(const Carrier& carrier) const;
    bool gives_way(const Carrier& holder, const Carrier& rival, int64_t now) const;
    void offer_port(int spare, int64_t now);
    void drop_twins(int64_t now);
    void restrain(int index);

    int64_t close_since_ = 0;
};

}  // namespace tvfreq::tracker

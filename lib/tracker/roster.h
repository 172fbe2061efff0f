#pragma once

#include <optional>
#include <vector>

#include "carrier.h"
#include "pick.h"
#include "trace.h"

namespace tvfreq::tracker {

// The carriers being followed, and which of them each port reports. The spare ones are
// followed only to be subtracted: neighbours, a DC line, signals outside the band.
class Roster {
public:
    static constexpr int kNobody = -1;

    Roster() = default;
    explicit Roster(const Brief& brief);

    void brief(const Brief& brief);
    // From now on the signal nearest to this is wanted; for NaN, the strongest.
    void aim(double target);
    // As `Follower::retune`.
    void retune(double from, double to, double gap);
    // Gives a port a carrier that is locked from the start.
    void resume(int port, const Line& line, int64_t now);
    // Follows a line that no carrier accounts for, if there is room.
    void admit(const Line& line, int64_t now);
    // Follows these lines in place of all quick carriers, which keep their ports.
    void regroup(const std::vector<Line>& lines, int64_t now);
    // Drops carriers that have ended, and hands out the ports.
    void arrange(const Mirror& mirror, int64_t now);

    // True while some port lacks a signal.
    bool wanting() const;
    // Since when that has been so; `now` if it is not.
    int64_t wanting_since(int64_t now) const { return wanting() ? last_served_ : now; }
    bool holds_port(int carrier) const;
    // Such a frame has just given a carrier that followed noise, or a beat. Longer ones tell which.
    bool distrusts(int frame_size, int64_t now) const;
    // To a port: its strength, or with `near` its nearness.
    double claim(int index) const;
    bool has_newcomer(int64_t now) const;
    // The check has dropped a carrier since then.
    bool has_failed_since(int64_t time) const { return last_failure_ >= time; }
    // With `near`: where a signal would be nearer than one that has a port.
    std::optional<Band> nearer_band() const;

    void note(int64_t now, Decision decision, const Line& line) {
        trace.note(now, decision, line.frequency, line.amplitude, line.frame_size);
    }

    void archive(Archive& archive) {
        archive(carriers, holders, trace, pick_, lanes_, last_heard_, keyed_, brief_, close_since_,
                last_served_, last_failure_);
    }

    std::vector<Carrier> carriers;
    std::vector<int> holders;  // by port
    Trace trace;

private:
    void start(int index, const Line& line, int64_t now);
    bool gives_way(int holder, int rival, int64_t now) const;
    void watch_pick(int64_t now);
    void offer_port(int spare, int64_t now);
    void drop_twins(int64_t now);
    void restrain(int index);
    void watch_centre(int64_t now);
    void note_changes(int64_t now);

    Pick pick_;
    std::vector<int> lanes_;           // as last traced
    std::vector<int64_t> last_heard_;  // by port
    struct {
        double strength;
        int64_t until;
    } keyed_{};  // a station at 0 Hz
    Brief brief_{};
    int64_t close_since_ = 0, last_served_ = 0, last_failure_ = -1;
};

}  // namespace tvfreq::tracker

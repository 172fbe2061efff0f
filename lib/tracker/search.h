#pragma once

#include <array>

#include "mirror.h"
#include "past.h"
#include "roster.h"

namespace tvfreq::tracker {

// Looks for carriers in frames of every size: short ones find a strong or fast signal at once,
// long ones a weak signal. While nothing changes, it looks ever more rarely.
class Search {
public:
    enum Result { kNothing, kAdded, kRegrouped };

    // While a port is wanting, `run` is due at multiples of this.
    int period(int64_t now) const {
        using tuning::search::kShortestFrame;
        return is_fresh(kShortestFrame, now)       ? kShortestFrame
               : is_fresh(4 * History::kCell, now) ? History::kCell
                                                   : 4 * History::kCell;
    }
    // `noise` is the residual's power.
    Result run(const History& history, const Brief& brief, double noise, const Mirror& mirror,
               Roster& roster);
    // Something has changed, so there may be something new to find.
    void wake(int64_t now) { s_.changed = now; }
    // What came before `now` no longer describes the stream.
    void forget(int64_t now) { s_.valid_from = s_.changed = now; }

    void archive(Archive& archive) { archive(s_); }

private:
    struct Scene {
        const History& history;
        const Brief& brief;
        const Mirror& mirror;
        Roster& roster;
        int size;
    };

    void note_changes(int64_t now, bool wanting, double noise, const Roster& roster);
    bool is_fresh(int size, int64_t now) const {
        return now - s_.changed < tuning::search::kEagerFrames * size;
    }
    bool is_just_lost(int size, int64_t now) const {
        return s_.was_wanting && now - s_.lost_at < tuning::search::kEagerFrames * size;
    }
    bool could_be_steady() const;
    bool is_due(const Scene& scene, bool wanting) const;
    std::vector<Line> find(const Scene& scene, LineFinder& finder, LineFinder::Query query);
    bool regroup(const Scene& scene, double unexplained);
    bool is_sideband(const Line& line, const Roster& roster) const;
    void add_lines(const Scene& scene, const Band& band, bool wanting, bool outsiders);

    struct State {
        int64_t valid_from, changed, lost_at;
        std::array<int64_t, 17> resting_until, outsiders_from;  // by the logarithm of the size
        double least_noise;                                     // since the last change
        double noise_at_loss, longest_eager_frame;
        bool was_wanting;
    };

    State s_ = State();
    LineFinder input_, residual_;
    Past past_;
};

}  // namespace tvfreq::tracker

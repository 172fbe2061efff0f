#pragma once

#include <array>

#include "history.h"
#include "lines.h"
#include "roster.h"

namespace tvfreq::tracker {

// Looks for carriers in frames of every size: short ones find a strong or fast signal at once,
// long ones a weak signal. While every port has its signal, it looks ever more rarely.
class Search {
public:
    static constexpr int kShortestFrame = 16;

    explicit Search(bool psk) { s_.background = Background(psk); }

    // Call at every multiple of the shortest frame while a port is wanting, and at least every
    // 256 samples otherwise. `noise` is the residual's power.
    void run(const History& history, const Band& band, double noise, Roster& roster);
    // What came before `now` no longer describes the stream.
    void forget(int64_t now) { s_.valid_from = s_.changed = now; }

    void archive(Archive& archive) { archive(s_); }

private:
    void note_changes(int64_t now, bool wanting, double noise, const Roster& roster);
    bool welcome_new_carriers(int64_t now, Roster& roster);
    void study_background(const History& history, Roster& roster);
    bool is_just_lost(int size, int64_t now) const {
        return s_.was_wanting && now - s_.lost_at < 8 * size;
    }
    bool is_due(int size, int64_t now, bool wanting) const;
    bool regroup(const History& history, int size, const Band& band, Roster& roster);
    bool is_sideband(const Line& line, const Roster& roster) const;
    void add_lines(const History& history, int size, const Band& band, Roster& roster);

    struct State {
        Background background;
        int64_t valid_from, changed, lost_at;
        double least_noise;  // since the last change
        double noise_at_loss, longest_eager_frame;
        bool was_wanting, coloured;
    };

    State s_ = State();
    LineFinder input_, residual_;
};

}  // namespace tvfreq::tracker

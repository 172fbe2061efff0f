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

    // Call whenever history.now is a multiple of the shortest frame, or of a cell if not `wanting`.
    void run(const History& history, const Band& band, double noise, Roster& roster);
    // What came before `now` no longer describes the stream.
    void forget(int64_t now) { s_.valid_from = s_.changed = now; }

    void archive(Archive& archive) { archive(s_); }

private:
    void study_background(const History& history, Roster& roster);
    bool is_just_lost(int size, int64_t now) const {
        return s_.was_wanting && now - s_.changed < 8 * size;
    }
    bool is_due(int size, int64_t now, bool wanting) const;
    bool regroup(const History& history, int size, const Band& band, Roster& roster);
    bool is_sideband(const Line& line, const Roster& roster) const;
    bool add_lines(const History& history, int size, const Band& band, Roster& roster);

    struct State {
        Background background;
        int64_t valid_from, changed;
        double noise, quick_size;  // when a port last lost its signal
        bool was_wanting, coloured;
    };

    State s_ = State();
    LineFinder input_, residual_;
};

}  // namespace tvfreq::tracker

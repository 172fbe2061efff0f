#pragma once

#include <cstdint>
#include <vector>

#include "archive.h"

namespace tvfreq::tracker {

// What the follower decided, and why. `_estimators/trace.py` has the same list.
enum class Decision {
    // Of a line that the search found.
    kTaken,
    kRecognised,
    kNoRoom,
    kInNoise,
    kOwnError,
    kSideband,
    kUnresolved,
    kRegrouped,
    // Of a carrier.
    kGotPort,
    kIncoherent,
    kFollowsNoise,
    kTwin,
    kLured,
    kModel,
};

class Trace {
public:
    struct Record {
        double time, decision, frequency, amplitude;
        double detail;  // a line's frame size, a port, or the winning lane
    };

    void note(int64_t time, Decision decision, double frequency, double amplitude, double detail) {
        if (!enabled) return;
        records.push_back({static_cast<double>(time), static_cast<double>(decision), frequency,
                           amplitude, detail});
    }

    void archive(Archive& archive) { archive(enabled, records); }

    bool enabled = false;
    std::vector<Record> records;
};

}  // namespace tvfreq::tracker

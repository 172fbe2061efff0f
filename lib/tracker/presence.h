#pragma once

#include <algorithm>
#include <cstdint>

#include "bank_tuning.h"

namespace tvfreq::tracker {

// Whether a carrier's signal is there: coasting while the bank finds it gone, and locked once
// enough evidence has confirmed a start or a return.
class Presence {
public:
    Presence() = default;
    Presence(int64_t now, double evidence)
        : last_seen_(now),
          evidence_(std::min(evidence,
                             tuning::presence::kEvidenceToLock - tuning::presence::kNewEvidence)) {}

    // For a signal that another carrier has already confirmed.
    void confirm() { locked_ = true, locked_for_ = 1; }

    // After a block that ended at the sample `last` and added `evidence` nats for the signal.
    void update(bool coasting, double evidence, int64_t last, int block, double bandwidth) {
        using namespace tuning::presence;
        evidence_ = coasting || coasting_ ? 0 : evidence_ + evidence;
        const bool was_just_here = locked_for_ > 0 && last - last_seen_ <= kHopBlocks * block;
        coasting_ = coasting;
        locked_ = !coasting && (locked_ || was_just_here || evidence_ > kEvidenceToLock);
        if (locked_) {
            last_seen_ = last;
            locked_for_ += block;
        }
        absence_ = locked_ ? 0 : std::max(absence_, (last - last_seen_) * bandwidth);
    }

    bool coasting() const { return coasting_; }
    bool locked() const { return locked_; }
    // Gone for so many of the loop's time constants that the reported frequency is held.
    bool lost() const { return absence_ > tuning::presence::kLost; }
    // Gone for so many more that even the bank no longer carries its sweep on.
    bool forgotten() const { return absence_ > tuning::presence::kForgotten; }
    int64_t last_seen() const { return last_seen_; }
    int64_t locked_for() const { return locked_for_; }

private:
    int64_t last_seen_ = 0, locked_for_ = 0;
    double evidence_ = 0, absence_ = 0;
    bool coasting_ = false, locked_ = false;
};

}  // namespace tvfreq::tracker

#pragma once

#include <vector>

#include "archive.h"
#include "state.h"
#include "writer.h"

namespace tvfreq::tracker {

// Smooths one port's track with a fixed look-ahead.
//
// The bank notices an event some steps after it began. So the smoother first traces back which
// hypothesis turned out right at each step, filters again where that was not the winner of the
// moment, and then makes a Rauch-Tung-Striebel pass backwards.
class Smoother {
public:
    explicit Smoother(double held_frequency = 0)
        : held_{0, {0, held_frequency, 0}, kUnknownVariance, 0, 0, false} {}

    void add(const Step& step);
    // The port has lost its carrier.
    void end(int64_t time);
    // Settles the estimates of the samples from `first` on, from all steps so far.
    void settle(int64_t first);
    // Writes settled estimates up to the sample `end`.
    void write(Writer& writer, int64_t end);

    void archive(Archive& archive) { archive(steps_, settled_, next_, held_, started_); }

private:
    std::vector<Step> steps_;
    std::vector<Estimate> settled_;  // each holds from its time to the next one's
    size_t next_ = 0;
    Estimate held_;
    bool started_ = false;
};

}  // namespace tvfreq::tracker

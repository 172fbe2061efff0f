#pragma once

#include <vector>

#include "archive.h"
#include "state.h"

namespace tvfreq::tracker {

// Smooths one port's track.
//
// The bank notices an event some steps after it began. So the smoother first traces back which
// hypothesis turned out right at each step, filters again where that was not the winner of the
// moment, and then makes a Rauch-Tung-Striebel pass backwards.
class Smoother {
public:
    void add(const Step& step);
    // The port had no carrier from then on, whatever steps it has had since.
    void end(double time);
    // No later step will follow from these.
    void interrupt();
    // The estimates of the samples from `first` to before `horizon`, from all steps so far. Each
    // holds from its own time to the next one's.
    const std::vector<Estimate>& settle(int64_t first, int64_t horizon);
    // Waiting for more steps would not improve the samples before this one; 0 if few are waiting.
    int64_t ripe_until() const;

    void archive(Archive& archive) { archive(steps_, seam_, started_); }

private:
    void drop_settled(int64_t first);
    void select(int64_t first, int64_t horizon);

    std::vector<Step> steps_;
    Estimate seam_ = Estimate::hold();  // what the last pass made of its horizon
    bool started_ = false;

    std::vector<Estimate> settled_;
};

}  // namespace tvfreq::tracker

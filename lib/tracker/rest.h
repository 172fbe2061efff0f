#pragma once

#include "state.h"

namespace tvfreq::tracker {

// Where to hold the frequency once a signal has gone. One that only wobbled about a steady centre
// will be back there, whatever it was doing at its last moment.
class Rest {
public:
    // `mean` is the mean frequency since the last call, and `now` the present one. Its
    // `variance` is no wobble of the signal's.
    void update(double mean, double now, double variance) {
        using namespace tuning::rest;
        if (count_ == 0) quick_ = slow_ = mean;
        count_ = std::min(count_ + 1, kSlowMemory);
        quick_ += wrap(mean - quick_) / std::min(count_, kQuickMemory);
        slow_ += wrap(mean - slow_) / count_;
        wobble_ += (square(wrap(now - quick_)) - wobble_) / count_;
        travel_ += (square(wrap(quick_ - slow_)) + variance - travel_) / count_;
    }

    // NaN if the last frequency is the better guess.
    double frequency() const {
        using namespace tuning::rest;
        return count_ > 2 * kQuickMemory && wobble_ > kLeastWobble * travel_ ? wrap(slow_) : NAN;
    }

private:
    double quick_, slow_, wobble_, travel_, count_;
};

}  // namespace tvfreq::tracker

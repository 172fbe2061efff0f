#pragma once

#include <algorithm>
#include <vector>

#include "archive.h"

namespace tvfreq::fir_ml {

// Counts the whole rows in the window, and tells when they are too few to estimate from.
class Occupancy {
public:
    Occupancy(int window, int fewest)
        : missing_(window, true), fewest_(fewest), fewest_in_gap_(std::max(fewest, window / 2)) {}

    // True if there is to be a new estimate. In a gap there is for half a window, the delay.
    bool push(bool whole) {
        rows_ += whole - !missing_[next_];
        missing_[next_] = !whole;
        if (++next_ == missing_.size()) next_ = 0;
        return rows_ >= (whole ? fewest_ : fewest_in_gap_);
    }

    int rows() const { return rows_; }
    // While it is, whole rows need not be pushed.
    bool full() const { return size_t(rows_) == missing_.size(); }

    void archive(Archive& archive) { archive(missing_, next_, rows_); }

private:
    std::vector<char> missing_;
    const int fewest_, fewest_in_gap_;
    size_t next_ = 0;
    int rows_ = 0;
};

}  // namespace tvfreq::fir_ml

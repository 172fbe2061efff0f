#pragma once

#include <algorithm>
#include <vector>

#include "archive.h"

namespace tvfreq::fir_ml {

// The sum of the last `window` values, at least 2, in constant time per value. It never
// subtracts, so it cannot drift, and a value that has left the window leaves no trace.
//
// The stream is cut into blocks of half a window. A window is then the end of one block, all of
// the next, and the start of the newest. While the newest fills, the one before it is turned,
// from the back, into the sums of its ends.
template <class Value>
class SlidingSum {
public:
    explicit SlidingSum(size_t window)
        : half_(window / 2), skipped_(1 - window % 2), storage_(3 * (half_ + 1) + 1) {}

    void run(const Value* values, Value* sums, size_t count) {
        while (count > 0) {
            const size_t filled = state_.filled, run = std::min(count, half_ - filled);
            Value* __restrict newest = block(0) + filled;
            Value* __restrict turning = block(1) + (half_ - 1 - filled);
            const Value* __restrict oldest_ends = block(2) + filled + skipped_;
            Value start = state_.start, end = state_.end;
            const Value middle = state_.middle;
            for (size_t i = 0; i < run; ++i, --turning) {
                start = start + (newest[i] = values[i]);
                *turning = end = end + *turning;
                sums[i] = oldest_ends[i] + middle + start;
            }
            if (filled + run < half_) {
                state_ = {start, middle, end, filled + run, state_.newest};
            } else {
                state_ = {Value{}, start, Value{}, 0, state_.newest ? state_.newest - 1 : 2};
            }
            values += run;
            sums += run;
            count -= run;
        }
    }

    Value push(Value value) {
        Value sum;
        run(&value, &sum, 1);
        return sum;
    }

    void archive(Archive& archive) { archive(storage_, state_); }

private:
    // Each has a zero in front of it and one behind, which is the sum of an empty end.
    Value* block(size_t age) { return &storage_[1 + (state_.newest + age) % 3 * (half_ + 1)]; }

    size_t half_, skipped_;
    std::vector<Value> storage_;
    struct {
        Value start{}, middle{}, end{};
        size_t filled = 0, newest = 0;
    } state_;
};

}  // namespace tvfreq::fir_ml

#pragma once

#include <array>

#include "cycles.h"
#include "history.h"
#include "quantile.h"
#include "tuning.h"

namespace tvfreq::tracker {

// The constant part of real input: a mean under a Hann window, which no tone leaks into once the
// window holds a few of its cycles. It owes nothing to the carriers, which could hide it.
class Offset {
public:
    struct Cell {
        float sum, moment;  // the latter about the cell's middle, in cells
        float size;
    };

    double value() const { return value_; }
    // How many samples it has been averaged over.
    int span() const { return std::max(span_, guessed_span_); }
    // Stands until as many samples have been seen as it was taken from.
    void guess(double value, int span) {
        value_ = value, guessed_span_ = std::min(span, tuning::offset::kMemory);
    }

    void add(const Cell& cell) {
        cells_[count_++ % kCells] = cell;
        const int count = std::min<int64_t>(count_, kCells);
        if (count < 2 || count * History::kCell < guessed_span_ || count_ % (count / 8 + 1) != 0)
            return;
        span_ = count * History::kCell;
        const double largest = tuning::offset::kOutlier * usual_size(count);
        const std::complex<double> step = std::polar(1.0, 2 * M_PI / count);
        std::complex<double> turn = step;
        double total = 0, weights = 0, before = 0;
        for (int i = 0; i < count; ++i, turn *= step) {
            const Cell& next = cells_[(count_ - count + i) % kCells];
            const double after = 1 - turn.real(), weight = (before + after) / 2;
            if (next.size <= largest)
                total += weight * next.sum + (after - before) * next.moment, weights += weight;
            before = after;
        }
        if (weights > 0) value_ = total / (weights * History::kCell);
    }

private:
    static constexpr int kCells = tuning::offset::kMemory / History::kCell;

    // Between pulses most cells are small, but every part of the memory shows their mean.
    double usual_size(int count) const {
        using tuning::offset::kParts;
        const int parts = std::min(count, kParts);
        std::array<float, kCells> sizes;
        std::array<float, kParts> means{};
        for (int i = 0; i < count; ++i) {
            sizes[i] = cells_[i].size;
            means[i * parts / count] += cells_[i].sum * parts / count;
        }
        return std::max<double>(quantile(sizes.data(), count, 0.6),
                                std::abs(quantile(means.data(), parts, 0.5)));
    }

    std::array<Cell, kCells> cells_{};
    int64_t count_ = 0;
    double value_ = 0;
    int span_ = 0, guessed_span_ = 0;
};

}  // namespace tvfreq::tracker

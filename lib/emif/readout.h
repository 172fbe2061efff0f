#pragma once

#include <optional>
#include <vector>

#include "model.h"

namespace tvfreq::emif {

// Turns smoothed coefficients into frequencies, in cycles per sample.
template <class T>
class Readout {
public:
    // Robust with `gated`: follows only a tone that stands out from the noise around it.
    Readout(int order, bool robust, bool gated);

    // Writes the frequencies of the record's samples from `begin` to `end`. It holds the last
    // one where there is no signal, which columns of zeros also mean.
    void read(const Record<T>& record, int begin, int end, double* frequencies);

    void archive(Archive& archive) { archive(held_, started_); }

private:
    template <class Function>
    void find_roots(const T* coefficients, Function function);
    std::optional<double> highest_peak(const T* coefficients);
    std::optional<double> strongest_tone(const Record<T>& record, int t);

    int order_;
    bool robust_, gated_;
    std::vector<double> grid_;                  // radians per sample
    std::vector<std::complex<double>> delays_;  // exp(-jω) on the grid
    std::vector<double> roots_, values_;
    double held_ = 0;
    bool started_ = false;
};

}  // namespace tvfreq::emif

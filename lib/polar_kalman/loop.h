#pragma once

#include "gains.h"
#include "monitor.h"

namespace tvfreq::polar_kalman {

// One block's numbers on their way into and out of the loop.
struct Columns {
    using Column = double[kBlock + 8];
    Column steps;  // of the measured angle since the last sample
    Column sizes;
    Column frequencies, chirp_rates, amplitudes, phase_gains, variances;
};

// The recursion itself. It keeps the phase relative to the last measured angle, so nothing grows,
// and the innovation seldom needs wrapping: that is a branch, not a link in the dependency chain.
template <int N>
struct Loop {
    Vector<N> predicted{};
    double amplitude = 0;  // relative to the level

    // A sample's weight is its size times `per_size`. Never inlined, so that runs of any length
    // round alike.
    [[gnu::noinline, gnu::noclone]] void run(const Gains<N>& gains, double per_size,
                                             double amplitude_gain, size_t first, size_t end,
                                             Columns& __restrict columns,
                                             double* __restrict innovations) {
        Vector<N> filtering, predicting, x = predicted;
        for (int k = 0; k < N; ++k) {
            filtering[k] = gains.filtering[k] * per_size;
            predicting[k] = gains.predicting[k] * per_size;
        }
        const double largest = 1 / filtering[0];  // more would overshoot the measurement
        const double amplitude_kept = 1 - amplitude_gain;
        double mean_size = amplitude;
        for (size_t i = first; i < end; ++i) {
            double error = columns.steps[i] - x[0];
            if (__builtin_expect(std::abs(error) > 0.5, 0)) error = wrap(error);
            innovations[i] = error;
            mean_size = amplitude_kept * mean_size + amplitude_gain * columns.sizes[i];
            columns.amplitudes[i] = mean_size;

            const double size = std::min(columns.sizes[i], largest), weighted = size * error;
            columns.frequencies[i] = x[1] + filtering[1] * weighted;
            if constexpr (N > 3) columns.chirp_rates[i] = x[2] + filtering[2] * weighted;
            double drift = x[1];
            for (int k = 2; k < N; ++k) drift += kTaylor[k] * x[k];
            x = advanced<N>(x);
            x[0] = drift + (predicting[0] * size - 1) * error;
            for (int k = 1; k < N; ++k) x[k] += predicting[k] * weighted;
            if constexpr (N == 3) columns.chirp_rates[i] = x[2];
        }
        predicted = x;
        amplitude = mean_size;
    }
};

}  // namespace tvfreq::polar_kalman

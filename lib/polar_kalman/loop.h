#pragma once

#include "gains.h"
#include "monitor.h"

namespace tvfreq::polar_kalman {

// One block's numbers on their way into and out of the loop.
struct Columns {
    using Column = double[kBlock + 8];
    Column steps;  // of the measured angle since the last sample
    Column sizes, weights;
    Column frequencies, chirp_rates, amplitudes, phase_gains, variances;
};

// The recursion itself. It keeps the phase relative to the last measured angle, so nothing grows,
// and the innovation seldom needs wrapping: that is a branch, not a link in the dependency chain.
template <int N>
struct Loop {
    Vector<N> predicted{};
    double amplitude = 0;  // relative to the level

    // Never inlined, so that runs of any length round alike.
    [[gnu::noinline]] void run(const Gains<N>& gains, double amplitude_gain, size_t first,
                               size_t end, Columns& __restrict columns,
                               double* __restrict innovations) {
        const Vector<N> filtering = gains.filtering, predicting = gains.predicting;
        const double heaviest = 1 / filtering[0];  // more would overshoot the measurement
        const double amplitude_kept = 1 - amplitude_gain;
        Vector<N> x = predicted;
        double size = amplitude;
        for (size_t i = first; i < end; ++i) {
            double error = columns.steps[i] - x[0];
            if (__builtin_expect(std::abs(error) > 0.5, 0)) error = wrap(error);
            const double weight = std::min(columns.weights[i], heaviest);
            innovations[i] = error;
            columns.frequencies[i] = x[1] + filtering[1] * weight * error;
            if constexpr (N > 2) columns.chirp_rates[i] = x[2] + filtering[2] * weight * error;
            columns.amplitudes[i] = size =
                amplitude_kept * size + amplitude_gain * columns.sizes[i];

            double drift = x[1];
            for (int k = 2; k < N; ++k) drift += kTaylor[k] * x[k];
            x = advanced<N>(x);
            x[0] = drift + (predicting[0] * weight - 1) * error;
            for (int k = 1; k < N; ++k) x[k] += predicting[k] * weight * error;
        }
        predicted = x;
        amplitude = size;
    }
};

}  // namespace tvfreq::polar_kalman

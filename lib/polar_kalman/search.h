#pragma once

#include <cstddef>
#include <optional>

namespace tvfreq::polar_kalman {

// The strongest spectral line of a span of samples.
struct Line {
    double frequency;
    double phase;      // at the last sample, in cycles
    double amplitude;  // in the unit of the samples' sizes
    double snr;        // per sample
};

struct LineTest {
    double least_sum;  // of the samples, once turned to the line's phase
    double nats;       // noise alone passes once in exp(nats) times
    double density;    // of the noise near the line, over that of white noise of the same power
};

// Takes `count` samples, a power of two from 64 up, as their sizes and angles in cycles.
std::optional<Line> find_line(const float* sizes, const float* angles, size_t count,
                              const LineTest& test);

}  // namespace tvfreq::polar_kalman

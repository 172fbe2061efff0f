#pragma once

// Linear-phase low-pass filters. Frequencies are in cycles per sample.

#include <vector>

#include "archive.h"

namespace tvfreq::channel {

// A neighbour 80 dB above the signal ends up 40 dB below it. Floats cannot do much better.
constexpr double kStopBandDb = 120;

// A Kaiser-windowed sinc, for the lags from 0 to `reach`.
std::vector<double> low_pass(double cutoff, int reach, double stop_band_db);
int reach_for(double transition, double stop_band_db);

// The taps at lags 1, 3, 5... of the shortest half-band filter that keeps aliases out of ±`kept`.
std::vector<double> half_band(double kept);

// A filter's gain at each frequency of the input.
struct Response {
    double centre = 0, pass = 1, stop = 1;  // the edges count from the centre
    double stride = 1;                      // input samples between taps
    std::vector<double> taps;               // for the lags from 0 up

    double gain(double frequency) const;
    // The share of white noise that passes.
    double noise_gain() const;

    void archive(Archive& archive) { archive(centre, pass, stop, stride, taps); }
};

}  // namespace tvfreq::channel

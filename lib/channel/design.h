#pragma once

// Low-pass filters. Frequencies are in cycles per sample.

#include <cstdint>
#include <vector>

#include "archive.h"

namespace tvfreq::channel {

// A neighbour 80 dB above the signal ends up 40 dB below it. Floats cannot do much better.
constexpr double kStopBandDb = 120;

// A Kaiser-windowed sinc, for the lags from 0 to `reach`.
std::vector<double> low_pass(double cutoff, int reach, double stop_band_db);
int reach_for(double transition, double stop_band_db);

// All the taps of a filter from `low_pass`, or of the one with its gain and the least delay.
// The first is for the newest sample.
std::vector<double> linear_phase(const std::vector<double>& half);
std::vector<double> minimum_phase(const std::vector<double>& half);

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

// How a filter differs from a plain delay, in and just beyond its pass band.
class Dispersion {
public:
    struct Excess {
        double phase;         // by which a tone comes out late, in cycles
        double delay, slope;  // its first and second derivatives by the frequency
    };

    Dispersion() = default;
    Dispersion(const std::vector<double>& taps, const Response& response);

    // The plain delay: the whole samples nearest to that at the centre.
    int64_t lag() const { return lag_; }
    bool is_nil() const { return nodes_.empty(); }
    Excess at(double offset) const;

    void archive(Archive& archive) { archive(nodes_, step_, lag_); }

private:
    std::vector<Excess> nodes_;  // from the centre up
    double step_ = 0;
    int64_t lag_ = 0;
};

}  // namespace tvfreq::channel

#pragma once

#include <optional>

#include "solver.h"

namespace tvfreq::sinusoids {

// Finds a line's frequency from an AR model's rough one. The few lags of such a model see the
// whole band, so harmonics and coloured noise pull it. A sinusoid fitted to the same samples sees
// only what lies within two bins of the line.
class LineFit {
public:
    static constexpr int kShortest = 12, kLongest = 16384;

    explicit LineFit(bool is_complex) : complex_(is_complex), segment_(is_complex) {}

    struct Line {
        double frequency;
        double left;  // the share of the power that the fit leaves
    };

    // `lines` holds the rough frequency, if there is one, and then any others that the model is
    // sure of. Nothing if the fit leaves more than `most_left`: the signal is then not a line.
    std::optional<Line> operator()(const float* samples, int length, const Measurement& lines,
                                   double most_left);

    // How far the line strays from a steady sinusoid. White noise gives about 1 in each.
    struct Wander {
        double phase = 0, amplitude = 0;
    };
    // Of the line just found, as fitted alone.
    Wander wander();

private:
    std::optional<Line> fit(Measurement lines);

    bool complex_;
    double noise_ = 0;
    Segment segment_;
};

}  // namespace tvfreq::sinusoids

#pragma once

#include <vector>

#include "kernel.h"
#include "solver.h"

namespace tvfreq::lp {

// Equations 18 and 19 for one variance: the mean over a window, faded into the last value.
class FadingMean {
public:
    FadingMean(int window, double forgetting) : recent_(window), forgetting_(forgetting) {}

    double value() const { return value_; }
    void restart(double value);
    void add(double sample, double low, double high);
    void archive(Archive& archive) { archive(recent_, next_, value_); }

private:
    std::vector<double> recent_;
    double forgetting_;
    size_t next_ = 0;
    double value_ = 0;
};

// The Kalman filter of equation 17, whose state is the predictor in terms of its roots.
class Filter {
public:
    struct Track {
        double frequency = 0;
        double spread = 0;  // the standard deviation that one segment gives, in bins of 1 / L
        std::array<double, 3> rates{};  // the last few changes of frequency, per sample
        int losses = 0;                 // segments in a row that had to search for it anew
        bool present = false, seen = false;

        // The change per sample that the last few agree on, so that a jump does not count.
        double rate() const;
    };

    explicit Filter(const Settings& settings);

    const std::vector<Track>& tracks() const { return tracks_; }
    double noise() const { return noise_.value(); }

    // The tones that were in the last segment, so many samples after its middle.
    Measurement prediction(int ahead) const;
    void update(Measurement found, int length);
    // Keeps the frequencies, and lets the next segment decide them afresh.
    void forget() { covariance_.setZero(); }
    void archive(Archive& archive);

private:
    void assign_tracks(Measurement& found) const;
    void release(int track);

    std::vector<Track> tracks_;
    ToneMatrix covariance_;
    FadingMean noise_;
    std::vector<FadingMean> state_noise_;
};

}  // namespace tvfreq::lp

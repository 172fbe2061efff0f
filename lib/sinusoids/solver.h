#pragma once

#include <vector>

#include "segment.h"

namespace tvfreq::sinusoids {

// A tone moves if its phase bends so many times more than its amplitude does.
constexpr double kLone = 8;

// What one segment says about the tones.
struct Measurement {
    static constexpr int kNew = -1;

    int count = 0;
    PerTone frequencies{};
    std::array<int, kMaxTones> tracks{};  // which of the caller's tones each continues, or kNew
    PerTone energies{};
    ToneMatrix covariance;  // of the frequencies, for unit noise
    double noise = 0;       // the variance of one real number

    void add(double frequency, int track) {
        frequencies[count] = frequency;
        tracks[count++] = track;
    }

    void drop(int tone) {
        --count;
        frequencies[tone] = frequencies[count];
        tracks[tone] = tracks[count];
    }
};

// Fits sinusoids to a segment by Gauss-Newton steps. Tones that are gone are dropped, and a
// spectral start looks for those that are missing.
class Solver {
public:
    // It stops at a step of less than `tolerance` bins.
    Solver(Segment& segment, bool is_complex, int tones, int iterations, double tolerance = 0.02)
        : segment_(segment),
          complex_(is_complex),
          tones_(tones),
          iterations_(iterations),
          tolerance_(tolerance) {}

    // Starts from the tones in `found`.
    void solve(Measurement& found) const;

private:
    void iterate(Measurement& found) const;
    bool is_sideband(Segment::Line line, const Measurement& found) const;
    bool drop_merged(Measurement& found) const;
    bool drop_doubtful(Measurement& found) const;
    double in_band(double frequency) const;

    Segment& segment_;
    bool complex_;
    int tones_, iterations_;
    double tolerance_;
};

}  // namespace tvfreq::sinusoids

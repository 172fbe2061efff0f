#pragma once

#include <vector>

#include "kernel.h"
#include "motion.h"
#include "sinusoids/solver.h"

namespace tvfreq::lp {

using namespace sinusoids;

// Carries the tones from one segment to the next.
class Filter {
public:
    struct Track {
        double frequency = 0;
        double rate = 0;    // per sample
        double spread = 0;  // the standard deviation that one segment gives, in bins of 1 / L
        std::array<double, 3> rates{};  // the last few changes of frequency, per sample
        int losses = 0;                 // segments in a row that had to search for it anew
        bool present = false, seen = false, calm = false, restless = false;

        // The change per sample that the last few agree on, so that a jump does not count.
        double agreed_rate() const;
    };

    explicit Filter(const Settings& settings);

    const std::vector<Track>& tracks() const { return tracks_; }
    double noise() const { return noise_.value(); }
    // The noise's density at the tones over its mean, at the most.
    double colour() const;

    // The tones that were in the last segment, so many samples after its middle.
    Measurement prediction(int ahead) const;
    // `swells` are the segment's, for each tone found.
    void update(Measurement found, const PerTone& swells, int length);
    void resize(int from, int to);
    // Keeps the frequencies, and lets the next segment decide them afresh.
    void forget();
    void archive(Archive& archive) { archive(tracks_, motions_, noise_, resized_); }

private:
    void assign_tracks(Measurement& found) const;

    std::vector<Track> tracks_;
    std::vector<Motion> motions_;
    FadingMean noise_;
    bool resized_ = false;  // the next step then shows the change of length, and not a rate
};

}  // namespace tvfreq::lp

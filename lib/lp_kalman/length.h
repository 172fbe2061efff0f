#pragma once

#include <vector>

#include "filter.h"

namespace tvfreq::lp {

// Chooses L, by doubling and halving: the shortest that measures every tone, unless the tones
// do not keep still for that long. Calm tones get a little more, which steadies their estimates.
class LengthChoice {
public:
    LengthChoice(bool is_complex, int shortest, int longest)
        : complex_(is_complex), shortest_(shortest), longest_(longest), length_(shortest) {}

    int length() const { return length_; }
    void set(int length);

    // The length to use after a segment with these tones, noise variance and power. `sway` is
    // the share of a tone's energy that its motion within the segment leaves.
    int next(const std::vector<Filter::Track>& tracks, double noise, double power, double sway);

    // Too near 0 Hz or Nyquist to be told from its mirror image yet.
    bool is_unresolved(const Filter::Track& track) const;

private:
    struct Survey {
        size_t present = 0;
        double to_edge = INFINITY, to_neighbour = INFINITY, spread = 0;  // the worst, in bins
        bool steady = true, too_fast = false, calm = true, restless = false;
    };

    Survey survey(const std::vector<Filter::Track>& tracks) const;
    double bins_to_edge(const Filter::Track& track) const;

    bool complex_;
    int shortest_, longest_, length_;
    int segments_ = 0, misfits_ = 0;
    double least_noise_ = INFINITY;  // since the segment was last at its shortest
};

}  // namespace tvfreq::lp

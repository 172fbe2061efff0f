#pragma once

#include <vector>

#include "background.h"
#include "history.h"
#include "state.h"

namespace tvfreq::tracker {

// Finds the lines that stand out from the spectrum around them, strongest first, by taking each
// out of the frame in turn. It holds scratch space only.
class LineFinder {
public:
    // Takes the last `size` samples of one of the history's rings. False if they are all zero.
    bool load(const History& history, const Frame& ring, int size);

    // Lines outside `band` count only where they could disturb one inside it.
    std::vector<Line> find(size_t most, const Band& band, const Background& background,
                           double known_noise = 0);

    // These describe what is left in the frame.
    double power() const;
    double amplitude_at(double frequency) const;
    double ripple(const Line& without = {}) const;    // the variance of the instantaneous power
    void teach(Background& background, double beat);  // the ripple that is known not to be noise

private:
    struct Tone {
        std::complex<double> value, moment;
    };

    void transform();
    int strongest_bin(int first, int count) const;
    int likeliest_bin(int first, int count, const Background& background) const;
    float noise_beside(int bin) const;
    bool stands_out(int bin, const Background& background) const;
    Line take_out(int bin);
    Tone correlate(double frequency) const;
    simd::Complexes phasors(double frequency, int at) const;

    int size_ = 0, bins_ = 0;
    double unit_ = 1;  // the frame is scaled to about 1, so that its squares fit a float
    float rough_noise_ = 0, known_noise_ = 0;
    Frame frame_, spectrum_;
    std::vector<float> power_;  // as a density: white noise of variance 1 averages 1
    const float* window_ = nullptr;
};

}  // namespace tvfreq::tracker

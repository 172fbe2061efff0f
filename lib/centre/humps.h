#pragma once

#include "spectra.h"

namespace tvfreq::centre {

// A signal with a symmetric spectrum. Frequencies are in bins from 0 Hz.
struct Hump {
    double centre, width;
    double power;  // above the floor, summed over its bins
    double floor;  // the density beside it
    double kurtosis, kurtosis_error;

    bool is_line() const;
    bool contains(const Hump& other) const;
};

// Finds the signals in the latest frames. It holds scratch space only.
//
// Windows of every width are compared with their flanks. That finds whole signals, but also their
// parts, pairs of neighbours, and the receiver's passband. The envelope tells which is which: it
// is steadier for a whole signal than for any part or any pair, and noise has the least steady.
class HumpFinder {
public:
    // Those whose centres lie between `low` and `high`.
    std::vector<Hump> find(const Spectra& spectra, int frames, double low, double high,
                           double widest);

private:
    void add_windows(double width, double low, double high, std::vector<Hump>& humps) const;
    bool adds_to(const Hump& whole, const Hump& part) const;
    void trim(Hump& hump) const;
    bool find_axis(Hump& hump) const;
    void measure_envelope(Hump& hump, const Spectra& spectra) const;
    bool is_passband(const Hump& hump) const;

    std::vector<double> densities_;
    Sums sums_;
    int size_ = 0, frames_ = 0;
    bool real_ = false;
};

}  // namespace tvfreq::centre

#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <vector>

#include "ports.h"

namespace tvfreq::sinusoids {

constexpr int kMaxTones = 8;

using PerTone = std::array<double, kMaxTones>;

// Into [-0.5, 0.5].
inline double wrap(double cycles) { return cycles - std::rint(cycles); }

// Adds a frequency to the first `count`, which are in rising order.
inline void insert_in_order(PerTone& rising, int count, double frequency) {
    for (; count > 0 && rising[count - 1] > frequency; --count) rising[count] = rising[count - 1];
    rising[count] = frequency;
}

// The columns of one output.
inline std::vector<Port> columns(const Ports& ports, std::string_view name, int count) {
    std::vector<Port> found;
    for (int column = 0; column < count; ++column) found.push_back(ports(name, column));
    return found;
}

}  // namespace tvfreq::sinusoids

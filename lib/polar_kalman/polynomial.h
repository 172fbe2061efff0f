#pragma once

// The state of a polynomial phase: the phase and its derivatives, in cycles and samples.

#include <array>
#include <cmath>

#include "kernel.h"

namespace tvfreq::polar_kalman {

template <int N>
using Vector = std::array<double, N>;
template <int N>
using Matrix = std::array<Vector<N>, N>;

constexpr double kTaylor[] = {1, 1, 1. / 2, 1. / 6, 1. / 24};
// The deviation of a frequency that may lie anywhere in the band.
constexpr double kUnknownStd = 0.28867513459481287;

inline double wrap(double cycles) { return cycles - std::rint(cycles); }

// F x: the state one sample later.
template <int N>
Vector<N> advanced(Vector<N> state) {
    for (int i = 0; i < N; ++i) {
        for (int j = i + 1; j < N; ++j) state[i] += kTaylor[j - i] * state[j];
    }
    return state;
}

// Gives the port "state", if asked for, the amplitude and then the next sample's state.
template <int N>
void write_state(const Ports& ports, double amplitude, const Vector<N>& state) {
    const Port port = ports("state");
    port.set(0, amplitude);
    port.write(1, state.data(), N);
}

template <template <int States> class Concrete>
std::unique_ptr<Kernel> construct_for_order(const Settings& settings) {
    const KernelFactory by_order[] = {construct<Concrete<2>>, construct<Concrete<3>>,
                                      construct<Concrete<4>>, construct<Concrete<5>>};
    return by_order[std::clamp(settings.integer("order"), 1, 4) - 1](settings);
}

struct Outputs {
    explicit Outputs(const Ports& ports)
        : frequency(ports("frequency")),
          amplitude(ports("amplitude")),
          phase(ports("phase")),
          chirp_rate(ports("chirp_rate")),
          deviation(ports("std")) {}

    Port frequency, amplitude, phase, chirp_rate, deviation;
};

}  // namespace tvfreq::polar_kalman

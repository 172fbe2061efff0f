#include "history.h"

namespace tvfreq::tracker {
namespace {

using simd::Complexes;

// Multiplying the phase by M strips M-PSK of its data and leaves a line at M times the carrier.
// The size is kept, since its powers would only lift the noise.
Complexes multiply_phase(Complexes z, int order) {
    const simd::Floats larger =
        simd::max(simd::max(simd::abs(z.re), simd::abs(z.im)), simd::splat(1e-37f));
    Complexes unit = z * (1 / larger);
    unit = unit * (1 / simd::sqrt(simd::max(simd::norm(unit), simd::splat(1e-6f))));
    return order == 2 ? z * unit : (z * unit) * (unit * unit);
}

}  // namespace

void History::take_in(const std::complex<float>* samples, int count) {
    const int padded = simd::padded(count);
    if (padded != count) {
        thread_local std::complex<float> copy[kCell];
        std::copy_n(samples, count, copy);
        samples = copy;
    }

    simd::Ints absent{};
    for (int k = 0; k < padded; k += simd::kLanes) {
        const Complexes z = simd::load(samples + k);
        absent |= ~is_present(z);
        input.store(position + k, keep(is_sound(z), z));
    }
    if (!simd::any(absent)) {
        zeros = 0;
        return;
    }
    // A coarse converter gives many zeros, and they are data. Only a long run is a gap.
    for (int k = 0; k < count; ++k) {
        zeros = samples[k] == 0.0f ? std::min(zeros + 1, kCell) : 0;
        if (zeros > 0 && zeros < kCell) input.re[position + k] = kZero;
    }
}

void History::raise(int count, int power) {
    for (int k = 0; k < count; k += simd::kLanes)
        input.store(position + k, multiply_phase(input.load(position + k), power));
}

}  // namespace tvfreq::tracker

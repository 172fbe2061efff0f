#pragma once

#include <cstddef>

namespace tvfreq {

// The forward transform, in place, of a power-of-two size from 64 to 2^22, with real and
// imaginary parts in separate arrays. Swapping the arrays gives the inverse, times `size`.
//
// FFTW is no option here: its planner is process-wide, GNU Radio guards it with a lock of its
// own, and the wisdom that GNU Radio loads would change our rounding from process to process.
void fft(float* re, float* im, size_t size);

// Of a power-of-two size. It has no zeros at its ends, and its mean square is `kHannPower`.
const float* hann_window(int size);
constexpr float kHannPower = 0.375f;

}  // namespace tvfreq

#include "search.h"

#include <algorithm>
#include <vector>

#include "fft.h"
#include "polynomial.h"
#include "simd.h"

namespace tvfreq::polar_kalman {
namespace {

using simd::Complexes;
using simd::Floats;
using simd::kLanes;

class Spectrum {
public:
    Spectrum(const float* sizes, const float* angles, size_t count) : count_(count) {
        thread_local std::vector<float> storage;
        storage.resize(std::max(storage.size(), 2 * (count + kLanes)));
        re_ = storage.data();
        im_ = re_ + count + kLanes;
        for (size_t i = 0; i < count; i += kLanes) {
            const Complexes z = simd::phasor(simd::load(angles + i)) * simd::load(sizes + i);
            simd::store(re_ + i, z.re);
            simd::store(im_ + i, z.im);
        }
        fft(re_, im_, count);
        re_[count] = re_[0];
        im_[count] = im_[0];
        find_peak();
    }

    std::complex<double> bin(long offset) const {
        const size_t index = (peak_bin_ + offset) & (count_ - 1);
        return {re_[index], im_[index]};
    }

    // In the bins from `nearest` to `farthest` away from the peak, on both sides.
    double power_around(int nearest, int farthest) const {
        double power = 0;
        for (int k = nearest; k <= farthest; ++k) power += std::norm(bin(k)) + std::norm(bin(-k));
        return power;
    }

    // Jacobsen's interpolation between the bins.
    double frequency() const {
        const double offset = std::real((bin(-1) - bin(1)) / (2.0 * bin(0) - bin(-1) - bin(1)));
        return wrap((peak_bin_ + (std::abs(offset) < 1 ? offset : 0)) / count_);
    }

    double peak = 0, total = 0;

private:
    // The difference of two bins stands for the one between them, where a line would else hide.
    void find_peak() {
        Floats best{}, where{}, sum{};
        for (size_t k = 0; k < count_; k += kLanes) {
            const Complexes here{simd::load(re_ + k), simd::load(im_ + k)};
            const Complexes next{simd::load(re_ + k + 1), simd::load(im_ + k + 1)};
            const Floats power = simd::max(simd::norm(here), 0.5f * simd::norm(here - next));
            where = simd::select(power > best, simd::kLaneIndex + float(k), where);
            best = simd::max(power, best);
            sum += simd::norm(here);
        }
        for (int lane = 0; lane < kLanes; ++lane) {
            if (best[lane] <= peak) continue;
            peak = best[lane];
            peak_bin_ = where[lane];
        }
        if (std::norm(bin(1)) > std::norm(bin(0))) ++peak_bin_;
        total = simd::sum(sum);
    }

    size_t count_, peak_bin_ = 0;
    float *re_, *im_;
};

std::complex<double> sum_turned_back(const float* sizes, const float* angles, size_t count,
                                     double frequency) {
    Complexes sum{};
    for (size_t i = 0; i < count; i += kLanes) {
        const float start = wrap(frequency * (i - (count - 1.0)));
        const Floats turn = start + float(frequency) * simd::kLaneIndex;
        sum = sum + simd::phasor(simd::load(angles + i) - turn) * simd::load(sizes + i);
    }
    return {simd::sum(sum.re), simd::sum(sum.im)};
}

}  // namespace

std::optional<Line> find_line(const float* sizes, const float* angles, size_t count,
                              const LineTest& test) {
    const Spectrum spectrum(sizes, angles, count);
    if (!(spectrum.peak > test.least_sum * test.least_sum)) return {};
    // Fisher's test, and a look at the neighbours, since noise may fill only part of the band.
    const double share = std::min(spectrum.peak / spectrum.total, 0.999);
    const double evidence = -std::log1p(-share) * count / test.density - std::log(count);
    const double neighbours = spectrum.power_around(4, 15) / 24;
    if (evidence < test.nats || spectrum.peak < 0.7 * test.nats * neighbours) return {};

    const double frequency = spectrum.frequency();
    const std::complex<double> sum = sum_turned_back(sizes, angles, count, frequency);
    // A chirp spreads over several bins.
    const double power = std::norm(spectrum.bin(0)) + spectrum.power_around(1, 3);
    return Line{frequency, std::arg(sum) / (2 * M_PI), std::sqrt(power) / count,
                power / std::max(spectrum.total - power, 1e-3 * power) / test.density};
}

}  // namespace tvfreq::polar_kalman

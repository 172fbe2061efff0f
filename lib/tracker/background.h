#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace tvfreq::tracker {

// The spectrum of noise that is not white, such as a receiver's audio.
//
// Seen briefly, a hump of noise looks just like a fast, fading carrier; and a carrier inside
// one looks frequency modulated. The spectrum alone cannot tell a hump from a signal's own
// sidebands either, so it counts only as far as the envelope shows that much Gaussian noise.
class Background {
public:
    static constexpr int kFrameSize = 1024;
    static constexpr int kBands = 64;
    using Densities = std::array<double, kBands>;

    void learn(const Densities& densities, double gaussian_power) {
        const double power = std::accumulate(densities.begin(), densities.end(), 0.0) / kBands;
        if (power > 3 * power_ || power < power_ / 3) frames_ = 0;
        frames_ = std::min(frames_ + 1, 8);
        for (int band = 0; band < kBands; ++band) {
            densities_[band] += (densities[band] - densities_[band]) / frames_;
        }
        power_ += (power - power_) / frames_;
        gaussian_power_ += (gaussian_power - gaussian_power_) / frames_;
    }

    // 0 where the noise does not stand above its average over the band.
    double density(double frequency) const {
        if (!is_noise()) return 0;
        const int below = static_cast<int>(std::floor(frequency * kBands));
        const double density =
            std::max(densities_[below & (kBands - 1)], densities_[(below + 1) & (kBands - 1)]);
        return density > 2.5 * power_ ? density : 0;
    }

private:
    bool is_noise() const { return gaussian_power_ > 0.5 * power_; }

    Densities densities_{};
    double power_ = 0, gaussian_power_ = 0;
    int frames_ = 0;
};

}  // namespace tvfreq::tracker

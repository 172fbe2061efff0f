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
// sidebands either, so it counts only if the envelope shows enough Gaussian noise to make it.
class Background {
public:
    static constexpr int kFrameSize = 1024;
    static constexpr int kBands = 64;
    using Densities = std::array<double, kBands>;

    // Around a PSK carrier's multiplied line the data are noise too, though not Gaussian.
    explicit Background(bool psk = false) : needed_share_(psk ? 0.1 : 0.4) {}

    void learn(const Densities& densities, double total_power, double gaussian_share) {
        const double mean = std::accumulate(densities.begin(), densities.end(), 0.0) / kBands;
        const double power = std::min(mean, total_power);
        if (power > 3 * power_ || power < power_ / 3) frames_ = 0;
        frames_ = std::min(frames_ + 1, 8);
        for (int band = 0; band < kBands; ++band) {
            densities_[band] += (densities[band] - densities_[band]) / frames_;
        }
        power_ += (power - power_) / frames_;
        gaussian_power_ += (gaussian_share * total_power - gaussian_power_) / frames_;

        // White noise is in both the spectrum and the envelope, and proves nothing of the humps.
        Densities sorted = densities_;
        std::nth_element(sorted.begin(), sorted.begin() + kBands / 4, sorted.end());
        const double white = sorted[kBands / 4];
        is_noise_ = gaussian_power_ - 1.1 * white > needed_share_ * (power_ - white);
    }

    // The highest density within `reach`; 0 if that is not well above the band's average.
    double density(double frequency, double reach) const {
        if (!is_noise_) return 0;
        const int first = static_cast<int>(std::floor((frequency - reach) * kBands));
        const int last = static_cast<int>(std::ceil((frequency + reach) * kBands));
        double density = 0;
        for (int band = first; band <= last; ++band) {
            density = std::max(density, densities_[band & (kBands - 1)]);
        }
        return density > 2.5 * power_ ? density : 0;
    }

private:
    Densities densities_{};
    double needed_share_, power_ = 0, gaussian_power_ = 0;
    int frames_ = 0;
    bool is_noise_ = false;
};

}  // namespace tvfreq::tracker

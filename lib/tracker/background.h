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

    // All that surrounds a PSK carrier's multiplied line is noise to it, Gaussian or not.
    explicit Background(bool psk = false) : psk_(psk) {}

    void learn(const Densities& densities, double total_power, double gaussian_share) {
        const double mean = std::accumulate(densities.begin(), densities.end(), 0.0) / kBands;
        const double power = std::min(mean, total_power);
        if (power > 3 * power_ || power < power_ / 3) frames_ = 0;
        if (power > 1.5 * power_) frames_ = std::min(frames_, 1);
        frames_ = std::min(frames_ + 1, 8);
        lessons_ += !is_known();
        for (int band = 0; band < kBands; ++band) {
            densities_[band] += (densities[band] - densities_[band]) / frames_;
        }
        power_ += (power - power_) / frames_;
        gaussian_power_ += (gaussian_share * total_power - gaussian_power_) / frames_;

        // White noise is in both the spectrum and the envelope, and proves nothing of the humps.
        Densities sorted = densities_;
        std::nth_element(sorted.begin(), sorted.begin() + kBands / 4, sorted.end());
        const double white = sorted[kBands / 4];
        is_noise_ = psk_ || gaussian_power_ - 1.1 * white > 0.4 * (power_ - white);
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
        return psk_ || density > 1.6 * power_ ? density : 0;
    }

    // The least that a carrier takes its noise to be, as a share of `density`. That errs high,
    // being the largest of a few bands; but the noise that PSK makes peaks at the line itself.
    double floor_share() const { return psk_ ? 1.3 : 0.7; }
    // The first frames overlap by three quarters, and start with missing samples.
    bool is_known() const { return lessons_ >= 5; }
    // PSK's own noise is always there to be mistaken for a carrier.
    bool must_be_known() const { return psk_; }
    bool is_noise() const { return is_noise_; }
    double power() const { return power_; }

private:
    Densities densities_{};
    double power_ = 0, gaussian_power_ = 0;
    int frames_ = 0, lessons_ = 0;
    bool psk_, is_noise_ = false;
};

}  // namespace tvfreq::tracker

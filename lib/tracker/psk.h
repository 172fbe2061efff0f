#pragma once

#include <complex>
#include <vector>

#include "history.h"
#include "state.h"

namespace tvfreq::tracker {

// M carriers give the same multiplied line. This picks the one nearest the middle of the
// signal's spectrum, or of the band if the spectrum is flat or the band leaves no choice.
class AliasResolver {
public:
    AliasResolver(int order, int delay)
        : order_(order), delay_(delay), centres_(delay / History::kCell + 2) {}

    void observe(const std::complex<float>* samples, int count, int64_t now, const Band& band) {
        for (int i = 0; i < count; ++i) {
            const std::complex<double> x = samples[i];
            if (!std::isfinite(x.real() + x.imag())) continue;
            s_.cell_lag +=
                std::complex<double>(x.real() * s_.last.real() + x.imag() * s_.last.imag(),
                                     x.imag() * s_.last.real() - x.real() * s_.last.imag());
            s_.cell_power += x.real() * x.real() + x.imag() * x.imag();
            s_.last = x;
        }
        if ((now + count) % History::kCell != 0) return;
        // Each cell counts alike, so that no spike is remembered.
        if (s_.cell_power > 0) {
            s_.cells = std::min(s_.cells + 1, 64);
            s_.lag += (s_.cell_lag / std::max(s_.cell_power, std::abs(s_.cell_lag)) - s_.lag) /
                      double(s_.cells);
        }
        s_.cell_lag = s_.cell_power = 0;
        if (std::norm(s_.lag) * s_.cells * History::kCell > 12) {
            s_.offset = wrap(std::arg(s_.lag) / (2 * M_PI) - band.centre);
        }
        centres_[(now + count) / History::kCell % centres_.size()] = s_.offset;
    }

    // Turns the multiplied line's motion at the sample `time` into the carrier's.
    Motion<double> resolve(const Motion<double>& line, int64_t time, const Band& band) {
        // Looking ahead a little helps at the start of a burst; looking far could see the next.
        const int64_t cell = std::max<int64_t>(time + std::min(delay_, 2048), 0) / History::kCell;
        const double leeway =
            band.half_width >= 0.5 ? 0.5 : std::max(band.half_width - 0.5 / order_, 0.0);
        const double centre =
            band.centre + std::clamp(centres_[cell % centres_.size()], -leeway, leeway);
        const double frequency = centre + wrap(line.frequency - order_ * centre) / order_;
        const double expected = s_.phase + frequency;
        s_.phase = wrap(expected + wrap(line.phase - order_ * expected) / order_);
        return {s_.phase, frequency, line.rate / order_};
    }

    void archive(Archive& archive) { archive(s_, centres_); }

private:
    struct State {
        std::complex<double> last, cell_lag, lag;
        double cell_power, offset, phase;
        int cells;
    };

    int order_, delay_;
    State s_{};
    std::vector<double> centres_;  // offsets from the band's centre, by cell
};

}  // namespace tvfreq::tracker

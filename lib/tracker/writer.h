#pragma once

#include "ports.h"
#include "psk.h"
#include "state.h"

namespace tvfreq::tracker {

// Writes one tone's outputs for the length of one call.
class Writer {
public:
    // `time` is the sample that the first output describes.
    Writer(const Ports& ports, int tone, int64_t time, const Band& band, int psk_order,
           AliasResolver& resolver)
        : frequency_(ports("frequency", tone)),
          locked_(ports("locked", tone)),
          std_(ports("std", tone)),
          snr_db_(ports("snr_db", tone)),
          amplitude_(ports("amplitude", tone)),
          phase_(ports("phase", tone)),
          chirp_rate_(ports("chirp_rate", tone)),
          time_(time),
          band_(band),
          psk_order_(psk_order),
          resolver_(resolver) {}

    int64_t time() const { return time_; }

    // Reports `estimate` for every sample from time() up to `end`.
    void write(const Estimate& estimate, int64_t end) {
        if (end <= time_) return;
        const size_t count = end - time_;
        locked_.fill(at_, count, estimate.locked);
        amplitude_.fill(at_, count, estimate.amplitude);
        chirp_rate_.fill(at_, count, estimate.motion.rate / psk_order_);
        if (std_) {
            const double unknown = 2 * band_.half_width * std::sqrt(kUnknownVariance);
            const bool known = estimate.variance < kUnknownVariance;
            std_.fill(
                at_, count,
                known ? std::min(std::sqrt(estimate.variance) / psk_order_, unknown) : unknown);
        }
        if (snr_db_) {
            const double snr = estimate.snr * psk_order_ * psk_order_;
            snr_db_.fill(at_, count, 10 * std::log10(std::clamp(snr, 1e-10, 1e15)));
        }
        while (time_ < end)
            write_motion(estimate, static_cast<int>(std::min<int64_t>(end - time_, kRun)));
    }

private:
    static constexpr int kRun = 64;

    void write_motion(const Estimate& estimate, int count) {
        const Motion<double> motion = estimate.motion;
        const auto first = static_cast<double>(time_ - estimate.time);
        double frequencies[kRun], phases[kRun];
        if (psk_order_ > 1) {
            for (int i = 0; i < count; ++i) {
                const Motion<double> carrier =
                    resolver_.resolve(motion.after(first + i), time_ + i, band_);
                frequencies[i] = carrier.frequency;
                phases[i] = carrier.phase;
            }
        } else {
            for (int i = 0; i < count; ++i)
                frequencies[i] = motion.frequency + motion.rate * (first + i);
            for (int i = 0; phase_ && i < count; ++i)
                phases[i] = wrap(motion.after(first + i).phase);
        }
        const double centre = band_.centre, limit = band_.half_width;
        for (int i = 0; i < count; ++i) {
            frequencies[i] =
                centre + std::min(std::max(wrap(frequencies[i] - centre), -limit), limit);
        }
        frequency_.write(at_, frequencies, count);
        if (phase_) phase_.write(at_, phases, count);
        at_ += count;
        time_ += count;
    }

    Port frequency_, locked_, std_, snr_db_, amplitude_, phase_, chirp_rate_;
    size_t at_ = 0;
    int64_t time_;
    Band band_;
    int psk_order_;
    AliasResolver& resolver_;
};

}  // namespace tvfreq::tracker

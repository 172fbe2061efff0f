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

    // Reports `estimate` for every sample from where the last call stopped up to `end`.
    void write(const Estimate& estimate, int64_t end) {
        while (time_ < end) {
            const int count = static_cast<int>(std::min<int64_t>(end - time_, 1 << 16));
            locked_.fill(at_, count, estimate.locked);
            if (std_ || snr_db_ || amplitude_ || chirp_rate_) write_quality(estimate, count);
            write_motion(estimate, count);
            at_ += count;
            time_ += count;
        }
    }

private:
    [[gnu::noinline]] void write_quality(const Estimate& estimate, int count) const {
        amplitude_.fill(at_, count, estimate.amplitude);
        chirp_rate_.fill(at_, count, estimate.motion.rate / psk_order_);
        const double anywhere = 2 * band_.half_width * std::sqrt(kUnknownVariance);
        const double known = std::min(std::sqrt(estimate.variance) / psk_order_, anywhere);
        std_.fill(at_, count, estimate.variance < kUnknownVariance ? known : anywhere);
        if (!snr_db_) return;
        const double amplitude = estimate.amplitude * psk_order_;
        const double snr = amplitude > 0 ? amplitude * amplitude / estimate.noise : 0;
        snr_db_.fill(at_, count, 10 * std::log10(std::clamp(snr, 1e-10, 1e15)));
    }

    void write_motion(const Estimate& estimate, int count) {
        const Motion<double>& motion = estimate.motion;
        const auto first = static_cast<double>(time_ - estimate.time);
        const double offset = wrap(motion.frequency - band_.centre);
        const double sweep = std::abs(motion.rate) * (std::abs(first) + count);
        const bool is_straight = psk_order_ == 1 && std::abs(offset) + sweep < band_.half_width;
        if (is_straight) frequency_.ramp(at_, count, band_.centre + offset, motion.rate, first);
        if (is_straight && !phase_) return;

        for (int i = 0; i < count; ++i) {
            Motion<double> now = motion.after(first + i);
            if (psk_order_ > 1) now = resolver_.resolve(now, time_ + i, band_);
            if (!is_straight) frequency_.set(at_ + i, band_.nearest(now.frequency));
            phase_.set(at_ + i, wrap(now.phase));
        }
    }

    Port frequency_, locked_, std_, snr_db_, amplitude_, phase_, chirp_rate_;
    size_t at_ = 0;
    int64_t time_;
    Band band_;
    int psk_order_;
    AliasResolver& resolver_;
};

}  // namespace tvfreq::tracker

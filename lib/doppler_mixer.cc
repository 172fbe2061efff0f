// Shifts a stream down by a frequency that is given for each sample, with continuous phase.

#include "frame.h"
#include "kernel.h"
#include "simd.h"

namespace tvfreq {
namespace {

using Sample = std::complex<float>;

// Within ±2 cycles, and to 50 bits: the sum's mantissa is the fixed-point number.
uint64_t to_fixed_quickly(double cycles) {
    const double shifted = cycles + 6;
    uint64_t bits;
    std::memcpy(&bits, &shifted, sizeof bits);
    return bits << 14;
}

// The frequencies (the side input) arrive `delay` samples late, so the samples wait for them.
class Mixer final : public Kernel {
public:
    explicit Mixer(const Settings& settings)
        : rates_{{0, settings.number("samp_rate")}}, waiting_(settings.integer("delay")) {}

    // The samples that are waiting were taken at the old rate.
    void configure(const Settings& settings) override {
        rates_.push_back(
            {taken_ + static_cast<int64_t>(waiting_.size()), settings.number("samp_rate")});
    }

    void process(const Input& input, const Ports& ports) override {
        Sample* corrected = ports("corrected").samples();
        if (!corrected || !input.side)
            throw std::invalid_argument("the mixer needs a frequency and an output");
        for (size_t done = 0, count; done < input.size; done += count, taken_ += count) {
            while (rates_.size() > 1 && rates_[1].from <= taken_) rates_.erase(rates_.begin());
            count = std::min(kTile, input.size - done);
            if (rates_.size() > 1) count = std::min<size_t>(count, rates_[1].from - taken_);
            Sample tile[kTile];
            float cycles[kTile] = {};
            delay(input.samples<Sample>() + done, count, tile);
            integrate(input.side + done, count, cycles);
            for (size_t k = 0; k < count; k += simd::kLanes) {
                const simd::Complexes z =
                    simd::load(tile + k) * simd::phasor(-simd::load(cycles + k));
                simd::store(tile + k, keep(simd::is_finite(z.re) & simd::is_finite(z.im), z));
            }
            std::copy_n(tile, count, corrected + done);
        }
    }

    void archive(Archive& archive) override {
        archive(rates_, waiting_, oldest_, taken_, phase_, frequency_);
    }

private:
    static constexpr size_t kTile = 256;

    struct Rate {
        int64_t from;
        double hertz;
    };

    void delay(const Sample* samples, size_t count, Sample* to) {
        std::copy_n(samples, count, to);
        for (size_t done = 0, part; !waiting_.empty() && done < count; done += part) {
            part = std::min(count - done, waiting_.size() - oldest_);
            std::swap_ranges(to + done, to + done + part, &waiting_[oldest_]);
            oldest_ = (oldest_ + part) % waiting_.size();
        }
    }

    // A step is the mean of two samples' frequencies, taken the short way round.
    void integrate(const double* hertz, size_t count, float* cycles) {
        const double scale = 1 / rates_[0].hertz;
        uint64_t steps[kTile], phase = phase_, frequency = frequency_;
        int32_t phases[kTile];
        // Separate loops, so that the first and the last are vectorised.
        for (size_t i = 0; i < count; ++i) steps[i] = to_fixed_quickly(hertz[i] * scale);
        for (size_t i = 0; i < count; ++i) {
            phase +=
                frequency + static_cast<uint64_t>(static_cast<int64_t>(steps[i] - frequency) >> 1);
            frequency = steps[i];
            phases[i] = static_cast<int32_t>(phase >> 32);
        }
        for (size_t i = 0; i < count; ++i) cycles[i] = static_cast<float>(phases[i]) * 0x1p-32f;
        phase_ = phase, frequency_ = frequency;
    }

    std::vector<Rate> rates_;
    std::vector<Sample> waiting_;
    size_t oldest_ = 0;
    int64_t taken_ = 0;
    uint64_t phase_ = 0, frequency_ = 0;
};

const Registration registration{"doppler_mixer", construct<Mixer>};

}  // namespace
}  // namespace tvfreq

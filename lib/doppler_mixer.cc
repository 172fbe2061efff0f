// Shifts a stream down by a frequency that is given for each sample, with continuous phase.

#include "kernel.h"
#include "simd.h"

namespace tvfreq {
namespace {

// The frequencies (the side input) arrive `delay` samples late, so the samples wait for them.
class Mixer final : public Kernel {
public:
    explicit Mixer(const Settings& settings)
        : scale_(1 / settings.number("samp_rate")), waiting_(settings.integer("delay")) {}

    void configure(const Settings& settings) override { scale_ = 1 / settings.number("samp_rate"); }

    void process(const Input& input, const Ports& ports) override {
        const auto* samples = input.samples<std::complex<float>>();
        std::complex<float>* corrected = ports("corrected").samples();
        if (!corrected || !input.side)
            throw std::invalid_argument("the mixer needs a frequency and an output");
        for (size_t done = 0; done < input.size; done += simd::kLanes) {
            const size_t count = std::min<size_t>(simd::kLanes, input.size - done);
            std::complex<float> group[simd::kLanes];
            float cycles[simd::kLanes] = {};
            for (size_t i = 0; i < count; ++i) {
                group[i] = delayed(samples[done + i]);
                cycles[i] = advance(input.side[done + i] * scale_);
            }
            const simd::Complexes z = simd::load(group) * simd::phasor(-simd::load(cycles));
            const simd::Ints finite = simd::is_finite(z.re) & simd::is_finite(z.im);
            simd::store(group, {simd::select(finite, z.re, simd::Floats{}),
                                simd::select(finite, z.im, simd::Floats{})});
            std::copy_n(group, count, corrected + done);
        }
    }

    void archive(Archive& archive) override { archive(waiting_, oldest_, phase_, frequency_); }

private:
    std::complex<float> delayed(std::complex<float> sample) {
        if (waiting_.empty()) return sample;
        std::swap(sample, waiting_[oldest_]);
        if (++oldest_ == waiting_.size()) oldest_ = 0;
        return sample;
    }

    // Integers wrap as phase does, exactly and for ever. The step is the mean of two samples'
    // frequencies, taken the short way round.
    float advance(double frequency) {
        const uint64_t next = static_cast<uint64_t>(static_cast<int64_t>(frequency * 0x1p62)) << 2;
        phase_ += frequency_ + static_cast<uint64_t>(static_cast<int64_t>(next - frequency_) / 2);
        frequency_ = next;
        return static_cast<float>(static_cast<int64_t>(phase_)) * 0x1p-64f;
    }

    double scale_;
    std::vector<std::complex<float>> waiting_;
    size_t oldest_ = 0;
    uint64_t phase_ = 0, frequency_ = 0;
};

const Registration registration{"doppler_mixer", construct<Mixer>};

}  // namespace
}  // namespace tvfreq

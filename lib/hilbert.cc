// The analytic filter. Its real taps are symmetric and lie at even lags, its imaginary taps
// antisymmetric and at odd lags, so "taps" holds both, for the lags from 0 up.

#include <algorithm>
#include <optional>

#include "fft.h"
#include "kernel.h"
#include "simd.h"

namespace tvfreq {
namespace {

using simd::Complexes;
using simd::Floats;
using simd::kLanes;
using Analytic = std::complex<float>;

// Uniformly partitioned overlap-save convolution. Its blocks lie at fixed places in the stream,
// which costs one block of delay and keeps the rounding independent of the chunking.
class BlockConvolver {
public:
    BlockConvolver(const std::vector<float>& taps, size_t block)
        : block_(block),
          size_(2 * block),
          parts_((2 * taps.size() - 2) / block + 1),
          responses_(parts_ * 2 * size_),
          spectra_(responses_.size()),
          result_(2 * size_) {
        const long reach = taps.size() - 1;
        for (long lag = -reach; lag <= reach; ++lag) {
            const size_t index = lag + reach;
            float* at = &responses_[index / block * 2 * size_ + index % block];
            const float tap = taps[std::abs(lag)];
            if (lag % 2 == 0) at[0] = tap;
            if (lag % 2 != 0) at[size_] = lag > 0 ? tap : -tap;
        }
        for (size_t part = 0; part < parts_; ++part) transform(&responses_[part * 2 * size_]);
    }

    // Filters the block that ends at `end`. The block before it must still be in memory.
    void push(const float* end) {
        newest_ = (newest_ + parts_ - 1) % parts_;
        float* spectrum = &spectra_[newest_ * 2 * size_];
        const float scale = 1.0f / size_;
        std::transform(end - size_, end, spectrum, [scale](float x) { return x * scale; });
        std::fill_n(spectrum + size_, size_, 0.0f);
        transform(spectrum);
        std::fill(result_.begin(), result_.end(), 0.0f);
        for (size_t part = 0; part < parts_; ++part) {
            accumulate(&spectra_[(newest_ + part) % parts_ * 2 * size_],
                       &responses_[part * 2 * size_]);
        }
        fft(&result_[size_], &result_[0], size_);
    }

    void read(size_t first, size_t count, Analytic* to) const {
        const float *re = &result_[block_ + first], *im = re + size_;
        for (size_t i = 0; i < count; ++i) to[i] = {re[i], im[i]};
    }

    void archive(Archive& archive) { archive(spectra_, result_, newest_); }

private:
    void transform(float* parts) const { fft(parts, parts + size_, size_); }

    void accumulate(const float* spectrum, const float* response) {
        const size_t size = size_;
        float* result = result_.data();
        for (size_t k = 0; k < size; k += kLanes) {
            const auto at = [&](const float* parts) {
                return Complexes{simd::load(parts + k), simd::load(parts + size + k)};
            };
            const Complexes sum = at(result) + at(spectrum) * at(response);
            simd::store(result + k, sum.re);
            simd::store(result + size + k, sum.im);
        }
    }

    size_t block_, size_, parts_;
    // Each spectrum is its real parts followed by its imaginary parts.
    std::vector<float> responses_, spectra_, result_;
    size_t newest_ = 0;
};

class Hilbert final : public Kernel {
public:
    explicit Hilbert(const Settings& settings)
        : taps_(settings.array("taps").begin(), settings.array("taps").end()),
          block_(settings.integer("block")),
          keeps_gaps_(settings.flag("keeps_gaps")),
          history_(2 * (taps_.size() + block_)),
          capacity_(2 * history_ + 8 * kTile),
          samples_(capacity_ + kStride),
          end_(history_) {
        if (block_) convolver_.emplace(taps_, block_);
    }

    void process(const Input& input, const Ports& ports) override {
        Analytic* analytic = ports("analytic").samples();
        for (size_t at = 0, count; analytic && at < input.size; at += count) {
            count = std::min(input.size - at, kTile);
            if (block_) count = std::min(count, block_ - filled_);
            const float* fresh = append(input.samples<float>() + at, count);
            const float* centre = fresh - (taps_.size() - 1) - block_;
            if (block_) {
                convolver_->read(filled_, count, analytic + at);
                filled_ = (filled_ + count) % block_;
                if (filled_ == 0) convolver_->push(fresh + count);
            } else {
                convolve(centre, count, analytic + at);
            }
            zero_unless_finite(reinterpret_cast<float*>(analytic + at), 2 * count);
            if (keeps_gaps_) zero_gaps(centre, count, analytic + at);
        }
        const size_t span = 2 * taps_.size();
        ports("history").write(0, &samples_[end_ - span], span);
    }

    void archive(Archive& archive) override {
        archive(samples_, end_, filled_);
        if (convolver_) archive(*convolver_);
    }

private:
    static constexpr size_t kTile = 512;
    static constexpr int kVectors = 4;  // in flight at once, to hide the latency of the sums
    static constexpr size_t kStride = kVectors * kLanes;

    static void zero_unless_finite(float* values, size_t count) {
        for (size_t i = 0; i < count; ++i)
            values[i] = std::abs(values[i]) < INFINITY ? values[i] : 0;
    }

    // A gap is three or more zeros in a row; a tone has one at a time.
    static void zero_gaps(const float* __restrict x, size_t count, Analytic* analytic) {
        int zeros = 0;
        for (size_t i = 0; i < count; ++i) zeros += x[i] == 0;
        for (size_t i = 0; zeros && i < count; ++i, ++x) {
            const bool before = x[-1] == 0, after = x[1] == 0;
            if (x[0] == 0 && ((before && (after || x[-2] == 0)) || (after && x[2] == 0))) {
                analytic[i] = 0;
            }
        }
    }

    const float* append(const float* from, size_t count) {
        if (end_ + count > capacity_) {
            std::copy_n(&samples_[end_ - history_], history_, samples_.begin());
            end_ = history_;
        }
        float* fresh = &samples_[end_];
        std::copy_n(from, count, fresh);
        zero_unless_finite(fresh, count);
        end_ += count;
        return fresh;
    }

    void convolve(const float* centre, size_t count, Analytic* to) const {
        Analytic tile[kTile];
        for (size_t at = 0; at < count; at += kStride) {
            Complexes sums[kVectors] = {};
            for (size_t lag = 0; lag < taps_.size(); lag += 2) {
                const float even = lag ? taps_[lag] : taps_[0] / 2, odd = taps_[lag + 1];
                for (int v = 0; v < kVectors; ++v) {
                    const float *past = centre + at + v * kLanes - lag, *future = past + 2 * lag;
                    sums[v].re += even * (simd::load(past) + simd::load(future));
                    sums[v].im += odd * (simd::load(past - 1) - simd::load(future + 1));
                }
            }
            for (int v = 0; v < kVectors; ++v) simd::store(tile + at + v * kLanes, sums[v]);
        }
        std::copy_n(tile, count, to);
    }

    const std::vector<float> taps_;  // an even number of them
    const size_t block_;             // 0 for direct convolution
    const bool keeps_gaps_;
    const size_t history_, capacity_;
    std::vector<float> samples_;
    size_t end_, filled_ = 0;
    std::optional<BlockConvolver> convolver_;
};

const Registration registration("hilbert", construct<Hilbert>);

}  // namespace
}  // namespace tvfreq

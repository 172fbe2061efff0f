// The robust FIR estimator at the lowest order, with Φ = I and equal weights: the usual case.

#include "autoregressive/tone.h"

#include "occupancy.h"
#include "sliding_sum.h"

namespace tvfreq::fir_ml {
namespace {

using namespace autoregressive;

template <class Sample>
class Tone final : public Kernel {
public:
    explicit Tone(const Settings& settings)
        : tone_(settings.number("window")),
          window_(settings.integer("window")),
          occupancy_(settings.integer("window"), settings.integer("fewest_rows")) {
        writer_.set_length(settings.integer("window") + kToneLags);
    }

    void process(const Input& input, const Ports& ports) override {
        for (size_t at = 0; at < input.size; at += kTile) {
            const size_t count = std::min(kTile, input.size - at);
            const Sample* samples = input.samples<Sample>() + at;
            const Tile tile = rows_.load(samples, count, tone_);
            window_.run(rows_.rows, sums_, count);
            if (tile == Tile::kBlank && occupancy_.rows() == 0) {
                writer_.hold(samples, count, ports, at);
                continue;
            }
            if (tile == Tile::kPlain && occupancy_.full()) {
                std::fill_n(weights_, count, occupancy_.rows());
            } else {
                for (size_t i = 0; i < count; ++i) {
                    const auto [whole, stalled] = rows_.verdict(tile, i);
                    weights_[i] = occupancy_.push(whole) && !stalled ? occupancy_.rows() : 0;
                }
            }
            writer_.write(samples, sums_, weights_, count, tone_, ports, at);
        }
    }

    void archive(Archive& archive) override { archive(rows_, window_, occupancy_, writer_); }

private:
    const RealTone tone_;
    ToneRows<Sample> rows_;
    SlidingSum<ToneSums<Sample>> window_;
    Occupancy occupancy_;
    ToneWriter<Sample> writer_;
    ToneSums<Sample> sums_[kTile];
    double weights_[kTile] = {};
};

const Registration registration("fir_ml_tone", construct_for_input<Tone>);

}  // namespace
}  // namespace tvfreq::fir_ml

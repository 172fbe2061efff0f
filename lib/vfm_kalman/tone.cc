// The robust filter at the lowest order: the usual case. The predictor that the errors come from
// is renewed only every few samples while the memory is long, which keeps its square root and
// division out of the dependency chain. The output is solved for at every sample.

#include "autoregressive/tone.h"

#include "fading.h"

namespace tvfreq::vfm_kalman {
namespace {

using namespace autoregressive;

template <class Sample>
class Predictor;

template <>
class Predictor<float> {
public:
    void fit(const ToneSums<float>& sums, double weight) {
        const double u = sums.terms[2], v = sums.terms[3];
        const double a = weight * sums.terms[0] - (u * u - 2 * v * v);
        const double b = weight * sums.terms[1] - u * v;
        if (!(std::abs(a) + std::abs(b) > 0)) return;
        c_ = 2 * tone_cosine(a, b);
        offset_ = (u - c_ * v) / weight;
        const double square = c_ * c_;
        per_gain_ = 1 / (2 + square);
        per_twice_gain_ = 1 / (6 + square * (12 + square));
    }

    Errors errors(const float*, const ToneSums<float>& row) {
        const double u = row.terms[2], v = row.terms[3];
        const double once = (u - offset_) - c_ * v, twice = (once + older_) - c_ * old_;
        older_ = old_;
        old_ = once;
        return {once * once * per_gain_, twice * twice * per_twice_gain_, v * v};
    }

private:
    double c_ = 0, offset_ = 0, per_gain_ = 1. / 2, per_twice_gain_ = 1. / 6;
    double old_ = 0, older_ = 0;
};

template <>
class Predictor<std::complex<float>> {
public:
    using Sample = std::complex<float>;

    void fit(const ToneSums<Sample>& sums, double) {
        const Complex sum(sums.terms[0], sums.terms[1]);
        if (std::norm(sum) > 0) pole_ = sum * (1 / std::sqrt(std::norm(sum)));
    }

    Errors errors(const Sample* sample, const ToneSums<Sample>&) {
        const Complex now = sample[0], once = now - turned(sample[-1]), twice = once - turned(old_);
        old_ = once;
        return {std::norm(once) / 2, std::norm(twice) * (1. / 6), std::norm(now)};
    }

private:
    using Complex = std::complex<double>;

    // Spelt out, since the operator also checks for NaN.
    Complex turned(Complex z) const {
        return {pole_.real() * z.real() - pole_.imag() * z.imag(),
                pole_.real() * z.imag() + pole_.imag() * z.real()};
    }

    Complex pole_ = 1, old_ = 0;
};

template <class Sample>
class Tone final : public Kernel {
public:
    explicit Tone(const Settings& settings) : state_{Fading(settings, kToneOrder<Sample>)} {}

    void configure(const Settings& settings) override { state_.fading.configure(settings); }

    void process(const Input& input, const Ports& ports) override {
        const Port forgetting = ports("forgetting");
        for (size_t at = 0; at < input.size; at += kTile) {
            const size_t count = std::min(kTile, input.size - at);
            run(rows_.load(input.samples<Sample>() + at, count), count);
            writer_.write(sums_, weights_, count, ports, at);
            forgetting.write(at, forgetting_, count);
        }
    }

    void archive(Archive& archive) override { archive(rows_, writer_, state_); }

private:
    static constexpr int kLongestUse = 8;

    struct State {
        Fading fading;
        Predictor<Sample> predictor{};
        ToneSums<Sample> sums{};
        double weight = 0;
        int uses = 0;
    };

    // Never inlined, so that plain tiles and others round alike.
    [[gnu::noinline, gnu::noclone]] void run(bool plain, size_t count) {
        State state = state_;
        for (size_t i = 0; i < count; ++i) {
            if (!plain && !rows_.verdicts[i].whole) {
                weights_[i] = 0;
                forgetting_[i] = state.fading.idle();
                continue;
            }
            const ToneSums<Sample>& row = rows_.rows[i];
            const auto step = state.fading.next(state.predictor.errors(rows_.samples() + i, row));
            state.sums.terms = step.fade * state.sums.terms + step.weight * row.terms;
            state.weight = step.fade * state.weight + step.weight;
            if (++state.uses >= kLongestUse || 4 * state.uses >= state.fading.rows()) {
                state.predictor.fit(state.sums, state.weight);
                state.uses = 0;
            }
            sums_[i] = state.sums;
            weights_[i] = !plain && rows_.verdicts[i].stalled ? 0 : state.weight;
            forgetting_[i] = step.forgetting;
        }
        state_ = state;
    }

    ToneRows<Sample> rows_;
    ToneWriter<Sample> writer_;
    State state_;
    ToneSums<Sample> sums_[kTile];
    double weights_[kTile] = {}, forgetting_[kTile];
};

const Registration registration("vfm_kalman_tone", construct_for_input<Tone>);

}  // namespace
}  // namespace tvfreq::vfm_kalman

// The robust filter at the lowest order: the usual case. The predictor that the errors come from
// is renewed only every few samples while the memory is long, which keeps its square root and
// division out of the dependency chain. The output is solved for at every sample.

#include "autoregressive/tone.h"

#include <array>

#include "fading.h"

namespace tvfreq::vfm_kalman {
namespace {

using namespace autoregressive;

template <class Sample>
class Predictor;

template <>
class Predictor<float> {
public:
    void fit(const ToneSums<float>& sums, double weight, RealTone tone) {
        const auto [a, b] = about_means(sums, weight, tone);
        if (!(std::abs(a) + std::abs(b) > 0)) return;
        c_ = tone.twice_cosine(a, b);
        offset_ = (sums.terms[2] - (c_ + tone.beta) * sums.terms[3]) / weight;
        const double square = c_ * c_;
        per_gain_ = 1 / (2 + square);
        per_twice_gain_ = 1 / (6 + square * (12 + square));
    }

    // Makes the sums those of a clean tone of the same frequency and power, in other terms.
    static void restate(ToneSums<float>& sums, double weight, RealTone from, RealTone to) {
        const auto [a, b] = about_means(sums, weight, from);
        if (!(std::abs(a) + std::abs(b) > 0)) return;
        const double old_c = from.twice_cosine(a, b) + from.beta, c = old_c + to.beta - from.beta;
        const double power =
            std::sqrt(a * a + 4 * from.kappa * b * b) / (old_c * old_c + from.kappa);
        const double v = sums.terms[3], u = sums.terms[2] + (to.beta - from.beta) * v;
        sums.terms = Doubles{((c * c - to.kappa) * power + u * u - to.kappa * v * v) / weight,
                             (c * power + u * v) / weight, u, v};
    }

    Errors errors(const double* sample) {
        const double u = sample[0] + sample[-2], v = sample[-1];
        const double once = (u - offset_) - c_ * v, twice = (once + older_) - c_ * old_;
        older_ = old_;
        old_ = once;
        return {once * once * per_gain_, twice * twice * per_twice_gain_, u * u + v * v};
    }

private:
    // A and B, times the weight.
    static std::array<double, 2> about_means(const ToneSums<float>& sums, double weight,
                                             RealTone tone) {
        const double u = sums.terms[2], v = sums.terms[3];
        return {weight * sums.terms[0] - (u * u - tone.kappa * v * v),
                weight * sums.terms[1] - u * v};
    }

    double c_ = 0, offset_ = 0, per_gain_ = 1. / 2, per_twice_gain_ = 1. / 6;
    double old_ = 0, older_ = 0;
};

template <>
class Predictor<std::complex<float>> {
public:
    using Sample = std::complex<float>;

    void fit(const ToneSums<Sample>& sums, double, RealTone) {
        const Complex sum =
            complex_pole({sums.terms[0], sums.terms[1]}, {sums.terms[2], sums.terms[3]});
        if (std::norm(sum) > 0) pole_ = sum * (1 / std::sqrt(std::norm(sum)));
    }

    Errors errors(const std::complex<double>* sample) {
        const Complex now = sample[0], once = now - turned(sample[-1]), twice = once - turned(old_);
        old_ = once;
        return {std::norm(once) / 2, std::norm(twice) * (1. / 6),
                std::norm(now) + std::norm(sample[-2])};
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
    explicit Tone(const Settings& settings)
        : state_{Fading(settings, kToneOrder<Sample>)}, tone_(state_.fading.usual_rows()) {
        writer_.set_length(state_.fading.usual_rows());
    }

    void configure(const Settings& settings) override {
        state_.fading.configure(settings);
        writer_.set_length(state_.fading.usual_rows());
        const RealTone old = std::exchange(tone_, RealTone(state_.fading.usual_rows()));
        if constexpr (kIsReal<Sample>)
            Predictor<Sample>::restate(state_.sums, state_.weight, old, tone_);
    }

    void process(const Input& input, const Ports& ports) override {
        const Port forgetting = ports("forgetting");
        for (size_t at = 0; at < input.size; at += kTile) {
            const size_t count = std::min(kTile, input.size - at);
            const Sample* samples = input.samples<Sample>() + at;
            run(rows_.load(samples, count, tone_), count);
            writer_.write(samples, sums_, weights_, count, tone_, ports, at);
            forgetting.write(at, forgetting_, count);
        }
    }

    void archive(Archive& archive) override { archive(rows_, writer_, state_); }

private:
    static constexpr double kLongestUse = 16;

    struct State {
        Fading fading;
        Predictor<Sample> predictor{};
        ToneSums<Sample> sums{};
        double weight = 0;
        size_t uses_left = 1;
    };

    void run(Tile tile, size_t count) {
        for (size_t i = 0; i < count;) {
            const auto [whole, stalled] = rows_.verdict(tile, i);
            if (!whole) {
                weights_[i] = 0;
                forgetting_[i++] = state_.fading.idle();
                continue;
            }
            const size_t end = tile == Tile::kPlain ? std::min(count, i + state_.uses_left) : i + 1;
            absorb(i, end);
            if (stalled) weights_[i] = 0;
            if ((state_.uses_left -= end - i) == 0) {
                state_.predictor.fit(state_.sums, state_.weight, tone_);
                state_.uses_left = std::clamp(state_.fading.rows() / 3, 1.0, kLongestUse);
            }
            i = end;
        }
    }

    // Never inlined, so that runs of any length round alike.
    [[gnu::noinline, gnu::noclone]] void absorb(size_t first, size_t end) {
        Predictor<Sample> predictor = state_.predictor;
        ToneSums<Sample> sums = state_.sums;
        double weight = state_.weight;
        for (size_t i = first; i < end; ++i) {
            const ToneSums<Sample>& row = rows_.rows[i];
            const auto step = state_.fading.next(predictor.errors(rows_.samples() + i));
            sums_[i].terms = sums.terms = step.fade * sums.terms + step.weight * row.terms;
            weights_[i] = weight = step.fade * weight + step.weight;
            forgetting_[i] = step.forgetting;
        }
        state_.predictor = predictor;
        state_.sums = sums;
        state_.weight = weight;
    }

    ToneRows<Sample> rows_;
    ToneWriter<Sample> writer_;
    State state_;
    RealTone tone_;
    ToneSums<Sample> sums_[kTile];
    double weights_[kTile] = {}, forgetting_[kTile];
};

const Registration registration("vfm_kalman_tone", construct_for_input<Tone>);

}  // namespace
}  // namespace tvfreq::vfm_kalman

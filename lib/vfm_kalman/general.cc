// The robust filter at any order. It keeps the inverse of P, a sum of rows, which cannot wind up.

#include "autoregressive/model.h"
#include "fading.h"

namespace tvfreq::vfm_kalman {
namespace {

using namespace autoregressive;

template <class Sample>
class General final : public Kernel {
public:
    using Scalar = Wide<Sample>;

    explicit General(const Settings& settings)
        : order_(settings.integer("order")),
          notch_order_(std::max(order_, kShortestNotch)),
          sums_(row_size<Scalar>(order_, true)),
          gate_(order_, true),
          fading_(settings, (order_ + notch_order_ + 1) / 2),
          model_(order_) {
        row_[order_ + 1] = 1;
    }

    void configure(const Settings& settings) override { fading_.configure(settings); }

    void process(const Input& input, const Ports& ports) override {
        const typename Model<Scalar>::Writer writer(model_, ports);
        const Port forgetting = ports("forgetting");
        for (size_t i = 0; i < input.size; ++i) {
            const Sample sample = input.samples<Sample>()[i];
            const auto [whole, stalled] = gate_.next(sample);
            shift_in(row_, order_, sample);
            const Fading::Step step = whole ? update(stalled) : Fading::Step{fading_.idle(), 1, 0};
            forgetting.set(i, step.forgetting);
            const double length = step.weight > 0 && !stalled ? line_length() : 0;
            writer.write(
                i, refiner_.next(step.weight > 0 ? sample : Sample(NAN), model_.frequency(), length,
                                 [&] { return model_.lines(length); }));
        }
    }

    void archive(Archive& archive) override {
        archive(sums_, row_, errors_, gate_, fading_, model_, refiner_);
    }

private:
    Fading::Step update(bool stalled) {
        const Fading::Step step = fading_.next(errors());
        sums_.scale(step.fade);
        sums_.add_outer(row_, step.weight);
        if (!stalled) model_.fit_tones(sums_, Matrix<Scalar>(), fading_.rows());
        return step;
    }

    // Narrow noise and harmonics pass for motion, and shorten the memory. A real tone needs two
    // cycles to be told from its harmonics.
    double line_length() const {
        const double length = fading_.rows() + order_;
        const double to_edge = 0.25 - std::max(std::abs(model_.frequency() - 0.25),
                                               std::abs(refiner_.frequency() - 0.25));
        const double wanted =
            std::max(length * refiner_.colour() / kWideNoise, kIsReal<Scalar> ? 2 / to_edge : 0);
        return std::max(length, std::min(wanted, fading_.usual_rows() / 2));
    }

    Errors errors() {
        const int size = order_ + 1;
        Vector<Scalar> taps{1};
        for (int i = 0; i < order_; ++i) taps[i + 1] = -model_.coefficients()[i];
        Scalar error = dot(taps, row_, size);
        if constexpr (kIsReal<Scalar>) {
            const double weight = sums_(size, size);
            for (int i = 0; weight > 0 && i < size; ++i) error -= taps[i] * sums_(size, i) / weight;
        }
        shift_in(errors_, notch_order_, error);

        const Vector<Scalar> notch = tone_notch();
        double gain = 0, notch_gain = 0, power = 0;
        for (int i = 0; i < size; ++i) {
            gain += std::norm(taps[i]);
            power += std::norm(row_[i]);
        }
        for (int i = 0; i <= notch_order_; ++i) notch_gain += std::norm(notch[i]);
        const double noise = std::norm(dot(notch, errors_, notch_order_ + 1)) / notch_gain;
        return {std::norm(error) / gain, noise / gain, power};
    }

    // The flattest filter of its order that removes the tone, and so the lag error. The predictor
    // itself would not do: it takes more off coloured noise each time that it is passed.
    Vector<Scalar> tone_notch() const {
        Vector<Scalar> notch{1};
        const std::complex<double> pole = std::polar(1.0, 2 * M_PI * model_.frequency());
        if constexpr (kIsReal<Scalar>) {
            // cos kω, and sin kω / sin ω, which unlike the sine does not vanish at the band's edges
            Vector<double> even{1, pole.real()}, odd{0, 1};
            for (int k = 2; k <= notch_order_; ++k) {
                even[k] = 2 * pole.real() * even[k - 1] - even[k - 2];
                odd[k] = 2 * pole.real() * odd[k - 1] - odd[k - 2];
            }
            const double overlap =
                dot(even, odd, notch_order_ + 1) / dot(odd, odd, notch_order_ + 1);
            for (int k = 1; k <= notch_order_; ++k) even[k] -= overlap * odd[k];
            const double norm = dot(even, even, notch_order_ + 1) - 1;
            for (int k = 1; k <= notch_order_; ++k) notch[k] = -even[k] / norm;
        } else {
            notch[1] = -pole / double(notch_order_);
            for (int k = 2; k <= notch_order_; ++k) notch[k] = notch[k - 1] * pole;
        }
        return notch;
    }

    static constexpr int kShortestNotch = 8;
    static constexpr double kWideNoise = 3;  // the colour up to which the notch leaves the noise

    const int order_, notch_order_;
    Matrix<Scalar> sums_;
    Vector<Scalar> row_{}, errors_{};
    Gate<Sample> gate_;
    Fading fading_;
    Model<Scalar> model_;
    Refiner<Sample> refiner_{/*sparing=*/false};
};

const Registration registration("vfm_kalman_general", construct_for_input<General>);

}  // namespace
}  // namespace tvfreq::vfm_kalman

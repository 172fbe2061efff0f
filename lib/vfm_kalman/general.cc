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
          sums_(row_size<Scalar>(order_, true)),
          gate_(order_, true),
          fading_(settings, order_),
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
            forgetting.set(i, whole ? update(stalled) : fading_.idle());
            writer.write(i);
        }
    }

    void archive(Archive& archive) override {
        archive(sums_, row_, errors_, gate_, fading_, model_);
    }

private:
    double update(bool stalled) {
        const Fading::Step step = fading_.next(errors());
        sums_.scale(step.fade);
        sums_.add_outer(row_, step.weight);
        if (!stalled) model_.fit_tones(sums_, Matrix<Scalar>(), fading_.rows());
        return step.forgetting;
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
        shift_in(errors_, order_, error);

        double gain = 0, twice_gain = 0, power = 0;
        for (int lag = 0; lag <= 2 * order_; ++lag) {
            Scalar tap{};
            for (int i = std::max(0, lag - order_); i <= std::min(lag, order_); ++i) {
                tap += taps[i] * taps[lag - i];
            }
            twice_gain += std::norm(tap);
        }
        for (int i = 0; i < size; ++i) {
            gain += std::norm(taps[i]);
            power += std::norm(row_[i]);
        }
        return {std::norm(error) / gain, std::norm(dot(taps, errors_, size)) / twice_gain, power};
    }

    const int order_;
    Matrix<Scalar> sums_;
    Vector<Scalar> row_{}, errors_{};
    Gate<Sample> gate_;
    Fading fading_;
    Model<Scalar> model_;
};

const Registration registration("vfm_kalman_general", construct_for_input<General>);

}  // namespace
}  // namespace tvfreq::vfm_kalman

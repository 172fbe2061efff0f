// Lee's filter: Table 1 with a fixed λ, Table 2 with a variable one. λ(k) needs the gain K(k), so
// it fades the covariance on the way to the next sample, as in eq. 12.

#include "autoregressive/model.h"

namespace tvfreq::vfm_kalman {
namespace {

using namespace autoregressive;

template <class Sample>
class Paper final : public Kernel {
public:
    using Scalar = Wide<Sample>;

    explicit Paper(const Settings& settings)
        : order_(settings.integer("order")),
          transition_(settings.array("transition")),
          start_(order_, settings.number("start_variance")),
          covariance_(start_),
          given_(order_),
          gate_(order_, false),
          model_(order_) {
        configure(settings);
        if (fixed_) state_.forgetting = fixed_;
    }

    void configure(const Settings& settings) override {
        fixed_ = settings.number("forgetting");
        floor_ = settings.number("min_forgetting");
        noise_variance_ = settings.number("noise_variance");
        error_budget_ = settings.number("error_budget");
    }

    void process(const Input& input, const Ports& ports) override {
        const typename Model<Scalar>::Writer writer(model_, ports);
        const Port forgetting = ports("forgetting");
        for (size_t i = 0; i < input.size; ++i) {
            const Sample sample = input.samples<Sample>()[i];
            // R(k), and then Φ(k, k-1) if it is given.
            const double* side = input.side ? input.side + i * input.side_width : nullptr;
            if (input.side_width > 1) given_.assign(side + 1);
            const Scalar predicted = dot(state_.past, state_.coefficients, order_);
            carry(input.side_width > 1 ? given_ : transition_);
            if (gate_.next(sample).whole) update(sample, predicted, side ? *side : noise_variance_);
            shift_in(state_.past, order_, sample);
            writer.write(i);
            forgetting.set(i, state_.forgetting);
        }
    }

    void archive(Archive& archive) override { archive(covariance_, gate_, model_, state_); }

private:
    // Beyond this the next update could overflow.
    static constexpr double kLargestTrace = 1e100;

    // Also over missing samples, through which the signal moves on.
    void carry(const Matrix<Scalar>& transition) {
        if (transition.size() == 0) return;
        state_.coefficients = transition * state_.coefficients;
        covariance_.transform(transition);
    }

    void update(Scalar sample, Scalar predicted, double noise_variance) {
        Vector<Scalar>& a = state_.coefficients;
        const Vector<Scalar>& past = state_.past;
        const Scalar error = sample - predicted;
        covariance_.scale(1 / state_.forgetting);

        Vector<Scalar> conjugate{};
        for (int i = 0; i < order_; ++i) conjugate[i] = conj(past[i]);
        Vector<Scalar> spread = covariance_ * conjugate;
        double leverage = std::real(dot(past, spread, order_));
        // P winds up where the input does not excite it, and rounding can make it indefinite.
        const double trace = covariance_.trace();
        if (!(leverage >= 0 && trace > 0 && trace < kLargestTrace)) {
            covariance_ = start_;
            spread = covariance_ * conjugate;
            leverage = std::real(dot(past, spread, order_));
        }
        const double reciprocal = 1 / (leverage + noise_variance);
        const Scalar innovation = sample - dot(past, a, order_);
        for (int i = 0; i < order_; ++i) {
            a[i] += spread[i] * reciprocal * innovation;
            spread[i] = conj(spread[i]);
        }
        covariance_.add_outer(spread, -reciprocal);
        if (!is_finite(dot(a, a, order_))) a = {};
        model_.set_coefficients(a);

        const double kept = 1 / (1 + leverage / noise_variance);  // 1 - S^T K
        const double variable = 1 - std::norm(error * kept) / noise_variance / error_budget_;
        state_.forgetting = fixed_ ? fixed_ : variable > floor_ ? variable : floor_;
    }

    const int order_;
    const Matrix<Scalar> transition_, start_;               // the first is empty for I
    double fixed_, floor_, noise_variance_, error_budget_;  // the first is 0 for a variable λ
    Matrix<Scalar> covariance_, given_;
    Gate<Sample> gate_;
    Model<Scalar> model_;
    struct {
        Vector<Scalar> coefficients{}, past{};
        double forgetting = 1;
    } state_;
};

const Registration registration("vfm_kalman_paper", construct_for_input<Paper>);

}  // namespace
}  // namespace tvfreq::vfm_kalman

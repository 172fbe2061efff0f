// Gal's filter, eq. 26 to 31. All its matrices are block diagonal, so the amplitude and the phase
// run as two filters. The phase has no process noise and its covariance shrinks without bound;
// keeping it as U D U^T (Bierman) stops rounding from making it negative.

#include "polynomial.h"

namespace tvfreq::polar_kalman {
namespace {

template <int N>
class Paper final : public Kernel {
public:
    explicit Paper(const Settings& settings) {
        configure(settings);
        state_.phase[1] = settings.number("start_frequency");
        for (int i = 0; i < N; ++i) {
            state_.u_columns[i][i] = 1;
            state_.d[i] = settings.array("start_variances").at(i);
        }
    }

    void configure(const Settings& settings) override {
        part_variance_ = settings.number("noise_variance") / 2;
        amplitude_variance_ = settings.number("amplitude_variance");
    }

    void process(const Input& input, const Ports& ports) override {
        const Outputs outputs(ports);
        for (size_t i = 0; i < input.size; ++i) {
            const std::complex<double> sample = input.samples<std::complex<float>>()[i];
            const double power = std::norm(sample);
            if (state_.started) predict();
            if (power > 0 && power < INFINITY) observe(std::sqrt(power), std::arg(sample) / kTurn);
            for (int k : {0, 1}) state_.phase[k] = wrap(state_.phase[k]);
            outputs.frequency.set(i, state_.phase[1]);
            outputs.amplitude.set(i, state_.amplitude);
            outputs.phase.set(i, state_.phase[0]);
            if constexpr (N > 2) outputs.chirp_rate.set(i, state_.phase[2]);
            if (outputs.deviation) outputs.deviation.set(i, std::sqrt(frequency_variance()));
        }
        if (N == 2) outputs.chirp_rate.fill(0, input.size, 0);
        write_state<N>(ports, state_.amplitude, advanced<N>(state_.phase));
    }

    void archive(Archive& archive) override { archive(state_); }

private:
    static constexpr double kTurn = 2 * M_PI;

    void predict() {
        state_.phase = advanced<N>(state_.phase);
        for (Vector<N>& column : state_.u_columns) column = advanced<N>(column);
        state_.amplitude_error += amplitude_variance_;
    }

    void observe(double size, double angle) {
        if (!state_.started) state_.amplitude = size;
        update_phase(angle, part_variance_ / std::pow(kTurn * state_.amplitude, 2));
        const double error = state_.amplitude_error;
        const double gain = state_.started ? error / (error + part_variance_) : 1;
        state_.amplitude = (1 - gain) * state_.amplitude + gain * size;
        state_.amplitude_error = gain * part_variance_;
        state_.started = true;
    }

    void update_phase(double angle, double variance) {
        Vector<N> gain{};
        for (int j = 0; j < N; ++j) {
            Vector<N>& column = state_.u_columns[j];
            const double seen = column[0], spread = state_.d[j] * seen, before = variance;
            variance += seen * spread;
            state_.d[j] *= before / variance;
            for (int i = 0; i < j; ++i) {
                const double old = column[i];
                column[i] -= gain[i] / before * seen;
                gain[i] += old * spread;
            }
            gain[j] = spread;
        }
        const double step = wrap(angle - state_.phase[0]) / variance;
        for (int i = 0; i < N; ++i) state_.phase[i] += gain[i] * step;
    }

    double frequency_variance() const {
        double variance = 0;
        for (int j = 1; j < N; ++j) variance += state_.d[j] * std::pow(state_.u_columns[j][1], 2);
        return variance;
    }

    double part_variance_, amplitude_variance_;
    struct {
        Vector<N> phase{}, d{};
        Matrix<N> u_columns{};
        double amplitude = 0, amplitude_error = 0;
        bool started = false;
    } state_;
};

const Registration registration("polar_kalman_paper", construct_for_order<Paper>);

}  // namespace
}  // namespace tvfreq::polar_kalman

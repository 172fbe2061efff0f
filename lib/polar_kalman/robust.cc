// Gal's filter with process noise for a chosen bandwidth. Angles and sizes are taken a vector at
// a time, the Loop filters them, and after each block the Monitor may start it afresh.

#include "loop.h"
#include "simd.h"

namespace tvfreq::polar_kalman {
namespace {

using simd::Floats;
using simd::kLanes;
using Sample = std::complex<float>;

template <int N>
class Robust final : public Kernel {
public:
    explicit Robust(const Settings& settings) : monitor_(settings.number("noise_density")) {
        configure(settings);
    }

    void configure(const Settings& settings) override {
        const double bandwidth = settings.number("bandwidth");
        gains_.set_process_noise(settings.array("drive"), settings.number("settling_time"));
        monitor_.set_bandwidth(bandwidth);
        amplitude_gain_ = settings.number("amplitude_gain");
        longest_gap_ = std::max(16.0, 0.5 / bandwidth);
    }

    void process(const Input& input, const Ports& ports) override {
        const Outputs outputs(ports);
        for (size_t at = 0; at < input.size;) {
            const Sample* samples = input.samples<Sample>() + at;
            const size_t first = state_.filled;
            if (state_.awaits_start && is_present(*samples)) start_cold(*samples);
            size_t end = std::min(kBlock, first + (input.size - at));
            const bool whole = measure(samples, first, end);
            if (whole && gains_.settled() && monitor_.knows_level() && !may_be_onset(first, end)) {
                follow(first, end);
            } else {
                end = follow_warily(first, end);
            }
            write(outputs, at, first, end);
            at += end - first;
            state_.last_angle = monitor_.angles()[end - 1];
            state_.filled = end % kBlock;
            if (end == kBlock) end_block();
        }
        Vector<N> next = loop_.predicted;
        next[0] += state_.last_angle;
        write_state<N>(ports, loop_.amplitude * amplitude_unit(), next);
    }

    void archive(Archive& archive) override { archive(gains_, loop_, monitor_, block_, state_); }

private:
    static constexpr int kOnsetSamples = 4;

    static bool is_present(Sample sample) {
        return std::isfinite(sample.real()) && std::isfinite(sample.imag()) && sample != Sample{};
    }

    double amplitude_unit() const { return monitor_.level() * monitor_.coherence(); }

    void start_cold(Sample sample) {
        monitor_.start_cold(std::abs(std::complex<double>(sample)));
        std::fill_n(block_.samples, kBlock, Sample{});
        gains_.start_cold();
        loop_ = {{0, state_.frequency}, 1};
        state_.expected_step = state_.frequency;
        state_.amplitude_samples = state_.loud_run = 0;
        state_.awaits_start = false;
    }

    // Turns samples into the loop's columns. False if any is missing.
    bool measure(const Sample* from, size_t first, size_t end) {
        const size_t count = end - first;
        std::copy_n(from, count, block_.samples + first);
        std::fill_n(block_.samples + end, kLanes, from[0]);
        float *sizes = monitor_.sizes() + first, *angles = monitor_.angles() + first;
        float re[kBlock], im[kBlock];
        const bool whole = split(block_.samples + first, count, re, im);
        simd::angles(im, re, angles, count);

        const float scale = 1 / monitor_.level(), expected = state_.expected_step;
        for (size_t i = 0; i < count; i += kLanes) {
            const Floats x = simd::load(re + i), y = simd::load(im + i);
            Floats size = simd::sqrt(simd::norm({x * scale, y * scale}));
            size = simd::clamp(size, simd::splat(1e-9f), simd::splat(kLargestSize));
            simd::store(sizes + i, simd::select((x != 0) | (y != 0), size, Floats{}));
        }
        Floats previous = simd::splat(state_.last_angle);
        for (size_t i = 0; i < count; i += kLanes) {
            // On a grid of 2^-22 cycles, where the steps are exact and add up to no drift.
            const Floats angle = (simd::load(angles + i) + 3) - 3;
            const Floats step =
                angle - __builtin_shufflevector(previous, angle, 7, 8, 9, 10, 11, 12, 13, 14);
            simd::store(angles + i, previous = angle);
            simd::store(re + i, step - simd::round(step - expected));
        }
        std::copy_n(re, count, columns_.steps + first);
        std::copy_n(sizes, count, columns_.sizes + first);
        return whole;
    }

    // Missing samples become zero. False if there are any.
    static bool split(const Sample* samples, size_t count, float* re, float* im) {
        simd::Ints whole = Floats{} == 0;
        for (size_t i = 0; i < count; i += kLanes) {
            const simd::Complexes z = simd::load(samples + i);
            const simd::Ints finite = simd::is_finite(z.re) & simd::is_finite(z.im);
            whole &= finite & ((z.re != 0) | (z.im != 0));
            simd::store(re + i, simd::select(finite, z.re, Floats{}));
            simd::store(im + i, simd::select(finite, z.im, Floats{}));
        }
        return simd::all(whole);
    }

    void run_loop(size_t first, size_t end) {
        loop_.run(gains_, monitor_.weight_per_size(), amplitude_gain_, first, end, columns_,
                  block_.innovations);
    }

    void follow(size_t first, size_t end) {
        run_loop(first, end);
        std::fill(block_.noise_shares + first, block_.noise_shares + end, gains_.noise_share);
        steady_ = true;
        state_.gap = state_.loud_run = 0;
        if (!monitor_.lost()) return remember(end - 1);
        std::fill_n(columns_.frequencies, kBlock, state_.frequency);
        std::fill_n(columns_.chirp_rates, kBlock, state_.chirp_rate);
    }

    bool may_be_onset(size_t first, size_t end) {
        const float* sizes = monitor_.sizes();
        return monitor_.lost() && std::count(sizes + first, sizes + end, kLargestSize) > 0;
    }

    double frequency_variance() const {
        const bool unknown = monitor_.lost() || state_.awaits_start;
        return unknown ? 1 : state_.variance * monitor_.phase_noise();
    }

    // Also deals with gains that move, missing samples and holding. Stops early for a cold start.
    size_t follow_warily(size_t first, size_t end) {
        steady_ = false;
        for (size_t i = first; i < end; ++i) {
            const bool present = columns_.sizes[i] > 0;
            if (present && state_.awaits_start) return i;
            if (!present) block_.samples[i] = 0;
            if (!state_.awaits_start) filter(i, present);
            if (present && !monitor_.lost()) remember(i);
            columns_.frequencies[i] = state_.frequency;
            columns_.chirp_rates[i] = state_.chirp_rate;
            columns_.amplitudes[i] = loop_.amplitude;
            columns_.phase_gains[i] = gains_.filtering[0];
            columns_.variances[i] = frequency_variance();
            if (state_.awaits_start && !present) block_.innovations[i] = 0;
            watch_for_onset(i, present);
        }
        return end;
    }

    void filter(size_t i, bool present) {
        const bool settling = !gains_.settled();
        if (settling) gains_.step(present);
        const double size = columns_.sizes[i], amplitude = loop_.amplitude;
        // While the level is only a guess from one sample, sizes are no weights.
        if (present && !monitor_.knows_level()) columns_.sizes[i] = 1;
        run_loop(i, i + 1);
        // The amplitude's filter starts as a plain mean.
        if (present && settling && ++state_.amplitude_samples * amplitude_gain_ < 1) {
            loop_.amplitude = amplitude + (size - amplitude) / state_.amplitude_samples;
        }
        if (!present) loop_.amplitude = amplitude;
        block_.noise_shares[i] = gains_.noise_share;
    }

    // A signal that follows a long gap, or that rises out of the noise, is a new one.
    void watch_for_onset(size_t i, bool present) {
        state_.gap = present ? 0 : state_.gap + 1;
        const bool idle = monitor_.lost() || !monitor_.knows_level();
        state_.loud_run = idle && monitor_.sizes()[i] >= kLargestSize ? state_.loud_run + 1 : 0;
        if (state_.gap > longest_gap_) loop_.amplitude = 0;
        if (state_.gap > longest_gap_ || state_.loud_run >= kOnsetSamples) {
            state_.awaits_start = true;
        }
    }

    void remember(size_t i) {
        state_.frequency = wrap(columns_.frequencies[i]);
        state_.chirp_rate = N > 2 ? columns_.chirp_rates[i] : 0;
        state_.variance = gains_.frequency_variance;
    }

    void write(const Outputs& outputs, size_t at, size_t first, size_t end) {
        const auto write_each = [&](const Port& port, auto value_at) {
            if (!port) return;
            double values[kBlock];
            for (size_t i = first; i < end; ++i) values[i] = value_at(i);
            port.write(at, values + first, end - first);
        };
        if (steady_ && (outputs.phase || outputs.deviation)) {
            std::fill_n(columns_.phase_gains, kBlock, gains_.filtering[0]);
            std::fill_n(columns_.variances, kBlock, frequency_variance());
        }
        const double unit = amplitude_unit();
        const float* angles = monitor_.angles();
        write_each(outputs.frequency, [&](size_t i) { return wrap(columns_.frequencies[i]); });
        write_each(outputs.chirp_rate, [&](size_t i) { return columns_.chirp_rates[i]; });
        write_each(outputs.amplitude, [&](size_t i) { return columns_.amplitudes[i] * unit; });
        write_each(outputs.phase, [&](size_t i) {
            const double weight = columns_.sizes[i] * monitor_.weight_per_size();
            const double left = std::max(1 - columns_.phase_gains[i] * weight, 0.0);
            return wrap(angles[i] - left * block_.innovations[i]);
        });
        write_each(outputs.deviation, [&](size_t i) {
            return std::min(std::sqrt(columns_.variances[i]), kUnknownStd);
        });
    }

    void end_block() {
        const double old_level = monitor_.level();
        const std::optional<Line> line = monitor_.review(block_, state_.frequency);
        const double change = monitor_.level() / old_level;
        // After a jump in level, the sizes so far were out of range.
        const bool jumped = change > 2 || change < 0.5;
        if (!state_.awaits_start) loop_.amplitude = jumped ? 1 : loop_.amplitude / change;
        if (jumped || line) state_.amplitude_samples = kBlock / 4;

        Vector<N>& x = loop_.predicted;
        if (line) {
            x = {line->phase + line->frequency - state_.last_angle, line->frequency};
            // Wide enough to pull in a chirp, but no wider than the noise allows.
            gains_.start(std::max(16.0, 8.0 * N / line->snr));
        } else if (monitor_.lost()) {
            state_.frequency = monitor_.last_good_frequency();
            state_.chirp_rate = 0;
        }
        // In noise the derivatives wander off, to where whole cycles alias a wrong frequency.
        const bool strayed = std::any_of(
            x.begin() + 2, x.end(), [](double derivative) { return std::abs(derivative) > 0.25; });
        if (strayed || monitor_.search_failed()) x = {0, state_.frequency};
        state_.expected_step = x[1] = wrap(x[1]);
        x[0] = x[1] + wrap(x[0] - x[1]);
    }

    double amplitude_gain_, longest_gap_;
    Gains<N> gains_;
    Loop<N> loop_;
    Monitor monitor_;
    Block block_{};
    struct {
        size_t filled = 0;
        double last_angle = 0, expected_step = 0;
        double frequency = 0, chirp_rate = 0, variance = 0;  // what is held
        double gap = 0, amplitude_samples = 0;
        int loud_run = 0;
        bool awaits_start = true;
    } state_;
    Columns columns_{};
    bool steady_ = false;  // whether the gains were the same for all that is in the columns
};

const Registration registration("polar_kalman_robust", construct_for_order<Robust>);

}  // namespace
}  // namespace tvfreq::polar_kalman

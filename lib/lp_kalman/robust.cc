// Zhang's estimator for real streams: a fit of sinusoids to a segment as long as the tones need,
// and a Kalman filter on each frequency and its rate. docs/methods.md has the equations.

#include <algorithm>

#include "filter.h"
#include "kernel.h"
#include "length.h"

namespace tvfreq::lp {
namespace {

// A jump shows, twice running, as a residual of the newest samples above so many times the noise
// and such a share of their energy.
constexpr double kJump = 3, kJumpShare = 1e-3;

// Joins the estimates of successive segments with straight lines.
class Ramp {
public:
    void aim(const PerTone& targets, int tones, int duration, double longest_move) {
        for (int tone = 0; tone < tones; ++tone) {
            const double move = wrap(targets[tone] - at(tone, 0));
            slopes_[tone] = std::abs(move) < longest_move ? move / duration : 0;
        }
        targets_ = targets;
        left_ = duration;
    }

    // The value for the sample that comes `ahead` after the next one.
    double at(int tone, int ahead) const {
        return wrap(targets_[tone] - slopes_[tone] * std::max(left_ - ahead, 0));
    }

    void advance(int count) { left_ = std::max(left_ - count, 0); }
    bool moving() const { return left_ > 0; }

private:
    PerTone targets_{}, slopes_{};
    int left_ = 0;
};

// Notices the segments in which a signal ends. Their estimates are poor, and would be the ones
// held.
struct CutOff {
    void check(double new_power, double new_noise) {
        seen = new_power < 0.97 * power && (seen || new_noise > 2 * noise);
        power = new_power;
        noise = new_noise;
    }

    double power = 0, noise = 0;
    bool seen = false;
};

class Robust : public Kernel {
public:
    explicit Robust(const Settings& settings)
        : complex_(settings.flag("complex")),
          parts_(complex_ ? 2 : 1),
          tones_(settings.integer("tones")),
          shortest_(settings.integer("segment")),
          longest_(settings.integer("max_segment")),
          iterations_(settings.integer("iterations")),
          filter_(settings),
          segment_(complex_),
          history_(parts_ * longest_, NAN),
          choice_(complex_, shortest_, longest_) {
        held_.fill(NAN);
    }

    void configure(const Settings& settings) override {
        iterations_ = settings.integer("iterations");
    }

    void process(const Input& input, const Ports& ports) override {
        const auto frequencies = columns(ports, "frequency", tones_);
        const auto coefficients = columns(ports, "coefficients", 2 * tones_);
        const bool wants_coefficients = std::any_of(coefficients.begin(), coefficients.end(),
                                                    [](Port port) { return bool(port); });
        const float* samples = input.samples<float>();
        for (size_t done = 0; done < input.size;) {
            const int count = std::min<size_t>({input.size - done, kRun, tick() - filled_});
            write_frequencies(frequencies, done, count);
            if (wants_coefficients) write_coefficients(coefficients, done, count);
            ramp_.advance(count);
            remember(samples + parts_ * done, count);
            done += count;
            if ((filled_ += count) == tick()) on_tick();
        }
    }

    void archive(Archive& archive) override {
        archive(filter_, history_, held_, cut_off_, ramp_, choice_, filled_, ticks_, alarms_);
    }

private:
    static constexpr size_t kRun = 64;

    int length() const { return choice_.length(); }

    // Segments overlap by half, so all of them end on multiples of this.
    size_t tick() const { return shortest_ / 2; }

    void remember(const float* samples, int count) {
        const size_t kept = parts_ * longest_;
        if (history_.size() >= 2 * kept) history_.erase(history_.begin(), history_.end() - kept);
        history_.insert(history_.end(), samples, samples + parts_ * count);
    }

    bool load(int count) { return segment_.load(&*(history_.end() - parts_ * count), count); }

    void on_tick() {
        filled_ = 0;
        ++ticks_;
        if (length() > shortest_ && ticks_ % 2 == 0 && has_jumped()) {
            resize(shortest_);
            filter_.forget();
        } else if (ticks_ * shortest_ < length()) {
            return;
        }
        ticks_ = 0;
        const bool has_signal = load(length());
        Measurement found = has_signal ? filter_.prediction(length() / 2) : Measurement{};
        if (has_signal) Solver(segment_, complex_, tones_, iterations_).solve(found);
        PerTone swells{};
        for (int tone = 0; tone < found.count; ++tone) swells[tone] = segment_.swell(tone);
        filter_.update(found, swells, length());
        if (has_signal) cut_off_.check(segment_.power(), found.noise);
        const int next =
            has_signal ? choice_.next(filter_.tracks(), found.noise, segment_.power(), sway(found))
                       : shortest_;
        publish(next);
        resize(next);
    }

    // The share of the tones' energy that their own motion leaves. Only a missing tone asks for
    // more length than the others need, so only then is it measured.
    double sway(const Measurement& found) {
        double bend = 0, others = 0, energy = 0;
        for (int tone = 0; found.count < tones_ && tone < found.count; ++tone) {
            bend += segment_.bend(tone);
            others += segment_.flutter_beyond(tone, found.noise) + 2 * found.noise;
            energy += found.energies[tone];
        }
        return bend > kLone * others ? bend / energy : 0;
    }

    // A long segment would take long to show a jump, so the newest samples are checked apart.
    bool has_jumped() {
        if (!load(shortest_)) return false;
        const Measurement tones = filter_.prediction((length() + (ticks_ - 1) * shortest_) / 2);
        const double residual = segment_.remove(tones.frequencies, tones.count);
        // The power of narrow noise scatters more.
        const double noise = filter_.noise() * std::sqrt(filter_.colour());
        const bool alarm = residual > kJump * noise * segment_.freedom(tones.count) &&
                           residual > kJumpShare * segment_.power() * shortest_;
        alarms_ = alarm ? alarms_ + 1 : 0;
        return alarms_ == 2;
    }

    void resize(int samples) {
        if (samples == length()) return;
        filter_.resize(length(), samples);
        choice_.set(samples);
        alarms_ = 0;
    }

    // Sets the output's course until the end of the next segment, which has this length.
    void publish(int next) {
        double highest = 0;
        for (int tone = 0; tone < tones_; ++tone) {
            const Filter::Track& track = filter_.tracks()[tone];
            if (track.present && !choice_.is_unresolved(track) && !cut_off_.seen) {
                // A longer segment lags by more than the declared delay, so look ahead.
                const double lag = (length() + 1 + next) / 2.0 - shortest_;
                const double ahead = track.frequency + track.rate * lag;
                held_[tone] = complex_ ? wrap(ahead) : std::clamp(ahead, 0.0, 0.5);
            }
            if (std::abs(held_[tone]) > std::abs(highest)) highest = held_[tone];
        }
        PerTone rising{};
        for (int tone = 0; tone < tones_; ++tone) {
            // Tones that were never found repeat the highest, which leaves the others their ports.
            insert_in_order(rising, tone, std::isnan(held_[tone]) ? highest : held_[tone]);
        }
        ramp_.aim(rising, tones_, next / 2, 1.0 / length());
    }

    double frequency(int tone, int ahead) const {
        return complex_ ? ramp_.at(tone, ahead) : std::abs(ramp_.at(tone, ahead));
    }

    void write_frequencies(const std::vector<Port>& ports, size_t at, int count) const {
        for (int tone = 0; tone < tones_; ++tone) {
            double values[kRun];
            for (int i = 0; i < count; ++i) values[i] = frequency(tone, i);
            ports[tone].write(at, values, count);
        }
    }

    void write_coefficients(const std::vector<Port>& ports, size_t at, int count) const {
        const int distinct = ramp_.moving() ? count : 1, order = 2 * tones_ / parts_;
        for (int i = 0; i < distinct; ++i) {
            std::complex<double> polynomial[2 * kMaxTones + 1] = {1};
            int degree = 0;
            const auto add_root = [&](std::complex<double> root) {
                for (int k = ++degree; k > 0; --k) polynomial[k] -= root * polynomial[k - 1];
            };
            for (int tone = 0; tone < tones_; ++tone) {
                const auto root = std::polar(1.0, 2 * M_PI * frequency(tone, i));
                add_root(root);
                if (!complex_) add_root(std::conj(root));
            }
            for (int k = 0; k < order; ++k) {
                const std::complex<double> value = -polynomial[k + 1];
                ports[parts_ * k].fill(at + i, count / distinct, value.real());
                if (complex_) ports[2 * k + 1].fill(at + i, count / distinct, value.imag());
            }
        }
    }

    const bool complex_;
    const int parts_, tones_, shortest_, longest_;
    int iterations_;
    Filter filter_;
    Segment segment_;
    std::vector<float> history_;
    PerTone held_;  // by track
    CutOff cut_off_;
    Ramp ramp_;
    LengthChoice choice_;
    size_t filled_ = 0;
    int ticks_ = 0, alarms_ = 0;
};

const Registration registration("lp_kalman_robust", construct<Robust>);

}  // namespace
}  // namespace tvfreq::lp

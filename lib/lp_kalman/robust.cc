// Zhang's estimator for real streams: exact whitening, a spectral start, a floor on the state
// noise, and a segment as long as the tones need. docs/methods.md has the equations.

#include <algorithm>

#include "filter.h"
#include "kernel.h"

namespace tvfreq::lp {
namespace {

// In bins of 1 / L. Halving L halves a distance, nearly triples a spread and quarters a drift.
constexpr double kResolved = 1.5, kGuard = 0.75, kWellMeasured = 0.04;
constexpr double kSteady = 0.08, kTooFast = 0.4;
// Segments at one length before the next: enough for a fault to leave the longer segment.
constexpr int kPatience = 3;
// The residual of the newest samples over the noise, twice running, that marks a jump.
constexpr double kJump = 3;

// Joins the estimates of successive segments with straight lines.
class Ramp {
public:
    void aim(const PerTone& targets, int tones, int duration, double longest_move) {
        for (int tone = 0; tone < tones; ++tone) {
            const double move = wrap(targets[tone] - targets_[tone]);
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
          length_(shortest_) {}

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
        archive(filter_, history_, ramp_, length_, filled_, ticks_, segments_, alarms_);
    }

private:
    static constexpr size_t kRun = 64;

    // Segments overlap by half, so all of them end on multiples of this.
    size_t tick() const { return shortest_ / 2; }

    void remember(const float* samples, int count) {
        const size_t kept = parts_ * longest_;
        if (history_.size() >= 2 * kept) history_.erase(history_.begin(), history_.end() - kept);
        history_.insert(history_.end(), samples, samples + parts_ * count);
    }

    bool load(int length) { return segment_.load(&*(history_.end() - parts_ * length), length); }

    void on_tick() {
        filled_ = 0;
        ++ticks_;
        if (length_ > shortest_ && ticks_ % 2 == 0 && has_jumped()) {
            resize(shortest_);
        } else if (ticks_ * shortest_ < length_) {
            return;
        }
        ticks_ = 0;
        Measurement found = filter_.prediction();
        const bool has_signal = load(length_);
        if (has_signal) {
            const double guard = length_ < longest_ ? kGuard / length_ : 0;
            Solver(segment_, complex_, tones_, iterations_).solve(found, guard);
        } else {
            found.count = 0;
        }
        if (found.count == 0) found.covariance.resize(0, 0);
        filter_.update(found, length_);
        publish();
        ++segments_;
        if (!has_signal) {
            resize(shortest_);
        } else if (segments_ >= kPatience) {
            segments_ = kPatience;
            if (const int better = better_length(); better != length_) resize(better);
        }
    }

    // A long segment would take long to show a jump, so the newest samples are checked apart.
    bool has_jumped() {
        const Measurement expected = filter_.prediction();
        const bool alarm =
            load(shortest_) && segment_.remove(expected.frequencies, expected.count) >
                                   kJump * filter_.noise() * segment_.freedom(expected.count);
        alarms_ = alarm ? alarms_ + 1 : 0;
        return alarms_ == 2;
    }

    // The shortest length that measures every tone, unless they move too fast for it.
    int better_length() const {
        double distance = 1, spread = 0, drift = 0, best_spread = INFINITY;
        int present = 0;
        for (const Filter::Track& track : filter_.tracks()) {
            if (!track.present) continue;
            ++present;
            spread = std::max(spread, track.spread);
            // A tone that is hardly there wanders, and says little about how fast they move.
            if (track.spread < best_spread) {
                best_spread = track.spread;
                drift = std::abs(track.drift);
            }
            if (!complex_) distance = std::min({distance, track.frequency, 0.5 - track.frequency});
            for (const Filter::Track& other : filter_.tracks()) {
                if (&other == &track || !other.present) continue;
                distance = std::min(distance, std::abs(wrap(track.frequency - other.frequency)));
            }
        }
        const double bins = distance * length_;
        const bool complete = present == tones_;
        const bool ample = complete && bins > 2.5 * kResolved && spread < kWellMeasured / 2.5;
        if (ample || drift > kTooFast) return std::max(length_ / 2, shortest_);
        if (complete && bins > kResolved && spread < kWellMeasured) return length_;
        if (length_ == longest_) return present ? length_ : shortest_;
        return drift < kSteady ? 2 * length_ : length_;
    }

    void resize(int length) {
        length_ = length;
        segments_ = alarms_ = 0;
        filter_.forget();
    }

    void publish() {
        PerTone rising{};
        for (int tone = 0; tone < tones_; ++tone) {
            const double frequency = filter_.tracks()[tone].frequency;
            int at = tone;
            for (; at > 0 && rising[at - 1] > frequency; --at) rising[at] = rising[at - 1];
            rising[at] = frequency;
        }
        ramp_.aim(rising, tones_, tick(), 1.0 / length_);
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
    Ramp ramp_;
    int length_;
    size_t filled_ = 0;
    int ticks_ = 0, segments_ = 0, alarms_ = 0;
};

const Registration registration("lp_kalman_robust", construct<Robust>);

}  // namespace
}  // namespace tvfreq::lp

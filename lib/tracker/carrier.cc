#include "carrier.h"

#include <utility>

namespace tvfreq::tracker {
namespace {

constexpr int kLongestLog2Block = 12;
constexpr int kStepsPerReview = 32;

// What a line's frame says of the motion at its centre, with room for as much sweep as would
// still have shown as a line. In blocks; `noise` is the variance of one block's phase.
Covariance<float> covariance_of_fit(float noise, float blocks) {
    const float fit = noise / blocks, per_frame = 1 / (blocks * blocks);
    return {2 * fit + 1e-3f, 0, 0, (30 * fit + 1e-2f) * per_frame, 0, 0.5f * per_frame * per_frame};
}

Covariance<double> in_samples(const Covariance<float>& p, double per_block) {
    return Covariance<double>{p.p00, p.p01, p.p02, p.p11, p.p12, p.p22}.rescaled(per_block);
}

}  // namespace

void Carrier::start(const Line& line, int64_t now) {
    s_ = {};
    calm_.clear();
    s_.alive = true;
    s_.time = s_.started = s_.last_event = s_.last_review = now;
    s_.log2_block = std::ilogb(std::max(line.frame_size / tuning::search::kBlocksPerFrame, 1));
    s_.block = 1 << s_.log2_block;
    s_.per_block = 1.0 / s_.block;
    s_.reaction = 100;
    s_.room = s_.image_room = kAllRoom;
    s_.gain = 1;
    if (brief_.oversampling > 1)
        s_.locks_from = now + std::lround(tuning::check::kFilteredDraws * brief_.oversampling);
    s_.first_line = line;
    s_.check = Check(now, line.amplitude, line.noise * s_.per_block);
    s_.burst.start(line.amplitude);
    s_.slowest_scale = std::ilogb(std::max(brief_.fading, 1.0));
    if (std::isnan(brief_.zero)) s_.reviews_away = kReviewsToLeave;
    s_.bandwidth = 3.0 / line.frame_size;
    s_.presence = Presence(now, line.evidence);
    const float blocks = line.frame_size / s_.block;
    s_.amplitude.start(line.amplitude, blocks / 2);
    s_.free_strength = line.amplitude;
    s_.noise.start(line.noise);

    const Motion<double> at_line{line.phase, line.frequency, line.rate};
    s_.oscillator = at_line.after(line.age);
    s_.estimate = Estimate::hold();
    s_.estimate.time = now;
    const Covariance<float> fit = covariance_of_fit(situation({}).noise, blocks);
    const auto ahead = static_cast<float>((line.age - 0.5) * s_.per_block - 0.5);
    const Belief belief{{0, 0, static_cast<float>(line.rate * square(s_.block))}, fit.after(ahead)};
    s_.models.start(1 / blocks, situation(belief), s_.bank);
    s_.bank.start(belief);
    s_.half_power = reported_bandwidth();
    s_.winner = s_.models.home();
    s_.bank.set_score(s_.winner, 0);
    s_.bank.set_score(kCoastLane, -6);  // so that a false alarm soon ends
    s_.bank.predict(belief.motion);
    s_.steps_to_review = kStepsPerReview / 4;
    s_.predicted_amplitude = line.amplitude;
    block_.open(s_.block, s_.oscillator);

    steps.clear();
    if (brief_.look_ahead == 0) return;
    Step& first = steps.emplace_back();
    first.time = now - line.age;
    first.lead = std::max(line.age, 0.0);
    first.bandwidth = s_.half_power;
    first.motion = at_line;
    first.covariance = in_samples(fit, s_.per_block);
    first.amplitude = line.amplitude;
    first.noise = noise_density();
    first.rest = NAN;
    first.young = first.holds = first.fresh = true;
}

void Carrier::resume(const Line& line, int64_t now) {
    start(line, now);
    s_.presence.confirm();
    s_.locks_from = now;
    s_.reviews_away = kReviewsToLeave;
    steps.clear();
    retune(0, 0);
}

void Carrier::inherit(Carrier& other) {
    other.s_.started = s_.started;
    std::swap(*this, other);
}

Line Carrier::as_line() const {
    const Motion<double> next = s_.oscillator.after(static_cast<double>(block_.filled()));
    Line line{};
    // Shorter than its own memory, so that what has changed meanwhile can still be caught.
    line.frame_size = frame_size_near(3 / s_.bandwidth);
    line.phase = wrap(next.phase), line.frequency = wrap(next.frequency), line.rate = next.rate;
    line.amplitude = s_.amplitude.value(), line.noise = s_.noise.density();
    return line;
}

double Carrier::vouched_until() const {
    if (s_.check.refutes() && s_.check.since() > s_.started)
        return static_cast<double>(s_.check.since());
    if (s_.verdict == Check::kNoise) {
        // The ripple takes some time to show.
        const double calm = s_.check.calm_at() - tuning::check::kRippleSpans * brief_.fading;
        return calm > s_.started ? calm
                                 : static_cast<double>(s_.started - s_.first_line.frame_size);
    }
    // In its last block or so it was losing the signal.
    const int64_t last = std::min(s_.presence.last_seen(), s_.check.sure_at());
    return last - (present() ? 0 : std::min(1 / s_.bandwidth, 256.0));
}

void Carrier::meet(const Mirror& mirror) {
    if (!mirror.active() || brief_.power > 1) return;
    const double clearance = mirror.clearance(frequency());
    s_.image = mirror.image(frequency());
    s_.gain = std::max(mirror.gain(frequency()), 0.5f);
    const bool is_close = s_.image > tuning::offset::kPlainImage;
    // Nearer than that, it and its image could cancel each other and claim any amplitude.
    if (2 * M_PI * clearance <= (is_close ? s_.bandwidth : 0)) return stop();
    s_.image_room = is_close ? 2 * M_PI * clearance : kAllRoom;
    // Nothing fades within one of its own cycles.
    s_.slowest_scale =
        std::ilogb(std::clamp(std::max(brief_.fading, 0.5 / clearance), 1.0, 0x1p15));
}

bool Carrier::covers(const Line& line) const {
    const auto is_near = [&](double frequency) {
        return std::abs(wrap(frequency - line.frequency)) * line.frame_size < 2.5;
    };
    // A quick one may have been anywhere within its bandwidth when its signal went.
    const bool is_in_reach = 2 * M_PI * std::abs(wrap(frequency() - line.frequency)) < s_.bandwidth;
    return is_near(frequency()) || (!present() && (is_in_reach || is_near(s_.rest.frequency())));
}

void Carrier::recognise(const Line& line, int64_t now) {
    const bool is_expected = std::abs(wrap(frequency() - line.frequency)) * line.frame_size < 0.5;
    const double jitter = s_.noise.jitter();
    if (!is_expected || s_.presence.lost() || s_.refreshes++ >= 2) {
        start(line, now);
        return s_.noise.start(line.noise, jitter);
    }
    // The gain may have changed, and what is known of the motion is worth keeping.
    s_.amplitude.start(line.amplitude, 8);
    s_.free_strength = line.amplitude;
    s_.noise.start(line.noise, jitter);
}

bool Carrier::took(int count) {
    block_.advance(count);
    if (block_.wanted() > 0) return false;
    const Block::Mean mean = block_.mean();
    if (s_.block > 1 && !ignores_alarms() && is_surprising(mean) &&
        shortest_log2_block() < s_.log2_block) {
        alert();
        return true;
    }
    const Observation seen = observe(mean);
    const bool has_waited =
        !calm_.empty() && s_.time - calm_[0].time > tuning::burst::kProbation * calm_[0].block;
    // A click has rung, or the signal has ended with one.
    const bool was_click = !calm_.empty() && (s_.burst.rings() || (has_waited && !present())) &&
                           s_.jumps > calm_[0].jumps && s_.block % calm_[0].block == 0;
    was_click ? return_to_calm() : step(seen);
    if (has_waited) calm_.clear();
    return true;
}

// Once the loop has followed an event, its own error no longer shows how large that was.
double Carrier::across_calm_path(const Block::Mean& mean) const {
    const double middle = (s_.block - 1) * 0.5;
    const double turned = s_.oscillator.after(middle).phase -
                          calm_[0].oscillator.after(s_.time - calm_[0].time + middle).phase;
    const std::complex<double> value = mean.value * std::polar(1.0, 2 * M_PI * wrap(turned));
    return value.real() > 0 ? value.imag() : std::abs(value);
}

// What looked like an event was a click. Its samples count as missing.
[[gnu::noinline]] void Carrier::return_to_calm() {
    const int64_t end = s_.time + s_.block;
    const Burst burst = s_.burst;
    s_ = calm_[0];
    s_.burst = burst;
    while (s_.alive && s_.time < end) {
        s_.steps_to_review = kStepsPerReview;
        step({{}, 0, 0, true});
    }
}

void Carrier::alert() {
    if (ignores_alarms()) return;
    const int log2_block = shortest_log2_block();
    s_.steps_to_review = kStepsPerReview;
    if (log2_block >= s_.log2_block) return;

    const Frame taken = block_.samples();
    const int count = block_.filled();
    resize_block(log2_block);
    if (locked() && s_.time - s_.last_event > tuning::burst::kCalm) calm_.assign(1, s_);
    for (int at = 0; at < count && s_.alive;) {
        const int length = std::min(wanted(), count - at);
        for (int k = 0; k < length; k += simd::kLanes) put(k, taken.load(at + k));
        at += length;
        took(length);
    }
}

void Carrier::retune(double shift, double gap) {
    s_.oscillator = s_.oscillator.after(block_.filled() + gap);
    s_.oscillator.frequency = wrap(s_.oscillator.frequency + shift);
    s_.noise.interrupt();
    s_.rest = {};
    memory_ = NAN;
    s_.swept = s_.swept_samples = 0;
    calm_.clear();
    s_.time += block_.filled();
    for (int lane = 0; lane < kBankLanes; ++lane) s_.bank.forget_phase(lane);
    s_.fresh = true;
    block_.open(s_.block, s_.oscillator);
}

double Carrier::noise_density() const {
    // Single precision cannot follow a block's phase more finely than this.
    return std::max(s_.noise.density(), 1e-9 * square(strength()) * s_.block);
}

Models::Situation Carrier::situation(const Belief& belief) const {
    const double noise = noise_density() / (2 * kRadiansSquared * square(strength()) * s_.block);
    const auto& [x, p] = belief;
    const float sweep = p.p22 > 0 ? x.rate * x.rate / (2 * p.p22) : 0;
    const Bounds bounds{brief_.bounds.least * s_.block, brief_.bounds.most * s_.block};
    return {s_.log2_block,
            std::min(noise, 100.0),
            room() * s_.block,
            p.p11,
            sweep,
            s_.presence.coasting(),
            s_.steady || s_.image_room < kAllRoom,
            bounds,
            brief_.look_ahead > 0,
            s_.block < brief_.oversampling};
}

double Carrier::reported_bandwidth() const {
    return std::clamp(s_.models.half_power() * s_.per_block, brief_.bounds.least,
                      brief_.bounds.most);
}

Motion<double> Carrier::absolute(const Motion<double>& oscillator,
                                 const Motion<float>& lane) const {
    return {oscillator.phase + lane.phase, oscillator.frequency + lane.frequency * s_.per_block,
            lane.rate * square(s_.per_block)};
}

bool Carrier::is_surprising(const Block::Mean& mean) const {
    const double amplitude = s_.predicted_amplitude;
    const double phase_variance = s_.bank.belief(s_.winner).covariance.p00 * kRadiansSquared;
    const double error = square(mean.value.real() - amplitude) + square(mean.value.imag());
    return (error - 24 * (phase_variance * square(amplitude) + s_.unfollowed)) * mean.count >
           12 * noise_density();
}

Carrier::Observation Carrier::observe(const Block::Mean& mean) {
    const double power = square(mean.value.real()) + square(mean.value.imag());
    if (!(power > 0 && power < 1e76)) return {};
    const double size = std::sqrt(power), share = 1.0 / mean.count;
    double burst =
        s_.burst.density(size, calm_.empty() ? mean.value.imag() : across_calm_path(mean),
                         mean.count, s_.noise.density());
    const bool drowned =
        s_.burst.is_shapeless() && burst * share > tuning::check::kDrowned * square(strength());
    // What surprises a steady carrier is most likely another one's error.
    if (s_.steady && present())
        burst = std::max(burst,
                         std::norm(mean.value - double{s_.predicted_amplitude}) * mean.count / 5);
    return {mean.value, size, std::max(std::max(burst, noise_density()) * share, 1e-10 * power),
            drowned};
}

Measurement Carrier::measure(const Observation& seen) const {
    if (seen.size == 0) return {1, 0, 0, 0, INFINITY, seen.drowned ? 0.0f : 1.0f, 1};

    // "The signal is there" needs an amplitude to mean anything. It is at least one that the loop
    // could follow; while coasting it is a modest one, which a weaker return fits too.
    const double deviation = std::sqrt(seen.noise), precision = 1 / seen.noise;
    const double least = deviation * std::sqrt(std::min(3 * s_.bandwidth * s_.block, 2.0));
    const double assumed =
        std::max(s_.time < s_.gone_until ? std::max(least, strength() / 4) : least,
                 s_.presence.coasting()
                     ? std::min(strength(), 2 * deviation)
                     : std::max(s_.amplitude.value(), std::min(strength() / 2, 1.4 * deviation)));
    // In a sudden fade the amplitude lags, and would make the phase seem surer than it is.
    const double credible = std::min(assumed, seen.size + 2 * deviation), unit = 1 / seen.size;
    return {static_cast<float>(seen.mean.real() * unit),
            static_cast<float>(seen.mean.imag() * unit),
            static_cast<float>(2 * credible * seen.size * precision),
            static_cast<float>(2 * credible * credible * precision),
            s_.block > 1 ? 0.3f : INFINITY,
            static_cast<float>(std::min(assumed * (assumed - 2 * seen.size) * precision, 1e11)),
            static_cast<float>(s_.unfollowed > 0 ? 1 / (1 + s_.unfollowed * precision) : 1)};
}

// What is left just after a strong signal has stopped is something else, and must wait its turn.
void Carrier::watch_for_end(const Observation& seen) {
    using namespace tuning::ending;
    if (seen.size > strength() / 2) s_.last_strong = s_.time, s_.gone_until = 0;
    const bool is_sudden = s_.time - s_.last_strong <= kBlocks * s_.block && s_.gone_until == 0;
    const double faint = strength() / kFall;
    if (is_sudden && seen.size < faint && square(faint) * s_.block > s_.noise.density() / kFall)
        s_.gone_until = s_.time + kWait;
}

// Inlined whole, since a quick carrier spends nearly all its time here.
[[gnu::flatten]] void Carrier::step(const Observation& seen) {
    watch_for_end(seen);
    const Measurement z = measure(seen);
    const float doubt = s_.bank.score(kCoastLane);
    const int winner = s_.bank.update(z, s_.winner);
    const Belief belief = s_.bank.belief(winner);
    if (!std::isfinite(belief.motion.phase + belief.motion.frequency + belief.covariance.p11)) {
        return stop();
    }
    if (s_.presence.coasting() && winner != kCoastLane && seen.size > 0) {
        s_.amplitude.resume(std::min(strength(), seen.size), 8);
    }
    s_.presence.update(winner == kCoastLane, doubt - s_.bank.score(kCoastLane),
                       s_.time + s_.block - 1, s_.block, s_.bandwidth);
    // The next block's phasors take long to compute, so the rest of the work runs meanwhile.
    const Motion<double> centre = s_.oscillator.after((s_.block - 1) * 0.5);
    Motion<float> ahead = belief.motion;
    if (!present() && s_.presence.forgotten()) ahead.rate = 0;
    move_oscillator(absolute(centre, ahead));

    if (present() && seen.size > 0) s_.check.observe_phase(z.re, seen.drowned, s_.time + s_.block);
    // Something far louder, that the loop has followed, must prove itself as a new line would.
    if (!is_young() && !seen.drowned && seen.size > tuning::check::kLouder * strength() &&
        square(seen.size) > square(tuning::check::kLouder) * s_.noise.density() * s_.per_block)
        s_.check = Check(s_.time, seen.size,
                         square(seen.size / strength()) * s_.noise.density() * s_.per_block);
    if (is_young() && seen.size > 0) s_.check.observe_size(seen.size);
    s_.is_silent = seen.size == 0;
    // A burst leaves no trace in the levels, unless it lasts.
    s_.drowned_steps = seen.drowned ? s_.drowned_steps + 1 : std::max(s_.drowned_steps - 1, 0);
    const bool is_in_burst = seen.drowned && s_.drowned_steps < tuning::burst::kLongest;
    if (seen.size > 0 && !is_in_burst) learn_levels(seen, belief);
    report(seen, centre, belief);
    if (brief_.look_ahead > 0) record(seen, z, centre, winner);
    reseed(winner, belief);
    if (!present()) coast(belief);
    s_.bank.predict(ahead);
    s_.time += s_.block;
    s_.predicted_amplitude = present() ? std::min(s_.amplitude.value(), 1e35) : 0;
    const double turned =
        ahead.phase + (s_.oscillator.frequency - s_.oscillator.rate / 2) * s_.block;
    s_.path += 2 * M_PI * turned;
    if (s_.presence.locked()) s_.swept += turned, s_.swept_samples += s_.block;
    if (s_.steps_to_review <= 0) {
        if (s_.swept_samples >= kStepsPerReview * s_.block) {
            s_.rest.update(s_.swept / s_.swept_samples, frequency());
            s_.swept = s_.swept_samples = 0;
        }
        s_.steps_to_review = kStepsPerReview;
        if (std::abs(s_.path) > 1e8) s_.path = 0, s_.noise.interrupt();
        const double ripple = s_.noise.ripple(s_.log2_block, s_.bandwidth, s_.slowest_scale);
        s_.verdict = s_.check.verdict(present() ? ripple / square(strength()) : 0, s_.time);
        if (s_.verdict != Check::kPasses) return stop();
        const int wanted = std::min(wanted_log2_block(), s_.log2_block + 1);
        if (wanted > s_.log2_block && !s_.noise.is_between_pairs(s_.log2_block)) {
            s_.steps_to_review = 1;
        } else {
            resize_block(wanted);
        }
    }
}

void Carrier::learn_levels(const Observation& seen, const Belief& belief) {
    // A strong carrier's size is right even where the phase is not; a weak one's is mostly noise.
    double along = seen.size;
    if (!present() || square(s_.amplitude.value()) < 5 * seen.noise) {
        const double turn = std::clamp(2 * M_PI * belief.motion.phase, -0.7, 0.7);
        along = seen.mean.real() * (1 - turn * turn / 2) + seen.mean.imag() * turn;
    }
    s_.noise.update({along, seen.mean.imag(), s_.path}, s_.predicted_amplitude, strength(),
                    s_.log2_block, s_.slowest_scale);
    if (brief_.bounds.most < INFINITY && present()) {
        using namespace tuning::noise;
        const double left = std::max(2 * square(seen.mean.imag()) - kOutlier * seen.noise, 0.0);
        const double gain =
            left > s_.unfollowed ? 1 / kFirstWeight : s_.bandwidth * s_.block / kUnfollowedMemory;
        s_.unfollowed += (left - s_.unfollowed) * gain;
    }
    if (s_.steady) along = std::min(along, 1.5 * s_.free_strength + 3 * std::sqrt(seen.noise));
    if (present()) s_.amplitude.update(along, seen.noise, room() * s_.block / 8);
}

// An unconfirmed return may be noise, and silence has no sweep to carry on with.
bool Carrier::holds(const Observation& seen) const {
    const Presence& presence = s_.presence;
    const bool can_coast = seen.size > 0 && !presence.lost() && presence.locked_for() > 0;
    return !presence.locked() && !(presence.coasting() && can_coast);
}

void Carrier::report(const Observation& seen, const Motion<double>& centre, const Belief& belief) {
    Estimate& estimate = s_.estimate;
    const int64_t last = s_.time + s_.block - 1;
    if (holds(seen) || s_.presence.locked_for() == 0) {
        // Saying so once is enough.
        if (estimate.variance < kUnknownVariance) estimate = Estimate::resting(last, rest());
        return;
    }
    float variance = belief.covariance.p11;
    Motion<float> motion = present() ? s_.bank.blend(1 - s_.per_block, variance) : belief.motion;
    motion.phase = belief.motion.phase;
    estimate = {last,
                absolute(centre, motion).after((s_.block - 1) * 0.5),
                std::max(variance, 1e-30f) * square(s_.per_block),
                present() ? s_.amplitude.value() / s_.gain : 0,
                s_.noise.density(),
                s_.half_power,
                locked()};
}

[[gnu::noinline]] void Carrier::record(const Observation& seen, const Measurement& z,
                                       const Motion<double>& centre, int lane) {
    const Belief belief = s_.bank.belief(lane);
    Step& step = steps.emplace_back();
    step.time = s_.time + (s_.block - 1) * 0.5;
    step.measured_phase = centre.phase + simd::angle(simd::splat(z.im), simd::splat(z.re))[0];
    if (z.absence < kMostEvidence) {
        step.concentration = z.concentration;
        step.information = z.information;
        step.temper = z.temper;
    }
    step.lane = lane;
    step.age = s_.bank.age(lane);
    step.model = s_.bank.model(lane);
    step.model.drift = step.model.drift.rescaled(s_.per_block, s_.per_block);
    step.model.jump = step.model.jump.rescaled(s_.per_block, 1.0);
    step.motion = absolute(centre, belief.motion);
    step.covariance = in_samples(belief.covariance, s_.per_block);
    step.amplitude = present() ? s_.amplitude.value() / s_.gain : 0;
    step.noise = noise_density();
    step.bandwidth = s_.half_power;
    step.coasting = !present();
    step.locked = locked();
    step.young = is_young();
    // A line that barely stood out counts only if its carrier lasts.
    step.refutes = s_.check.refutes() || (s_.first_line.is_doubtful && !s_.check.has_proof());
    step.holds = holds(seen);
    step.rest = rest();
    step.fresh = std::exchange(s_.fresh, false);
    if (step.fresh) step.lead = s_.block / 2;
}

void Carrier::reseed(int winner, const Belief& belief) {
    if (winner == s_.winner) {
        if (--s_.steps_to_review <= 0) review(belief);
        const bool all = !present() || s_.steps_to_review % 8 == 0;
        all ? s_.bank.reseed(belief) : s_.bank.reseed_sudden(belief);
        return;
    }
    if (Models::is_sudden(winner)) {
        s_.reaction = static_cast<double>(s_.bank.age(winner)) * s_.block;
        s_.last_event = s_.time;
        s_.jumps += winner != kCoastLane;
    }
    if (winner >= kCoastLane) s_.steps_to_review = 0;
    s_.winner = s_.models.adopt(winner, situation(belief), s_.bank);
    review(belief);
    s_.bank.reseed(belief);
    s_.bank.set_score(s_.winner, 0);
}

[[gnu::noinline]] void Carrier::review(const Belief& belief) {
    s_.models.review(static_cast<double>(s_.time - s_.last_review), situation(belief), s_.bank);
    s_.last_review = s_.time;
    s_.half_power = reported_bandwidth();
    if (!locked()) return;
    const Covariance<float>& p = belief.covariance;
    const double converging = std::min(std::sqrt(p.p11 / p.p00), 1.0f);
    s_.bandwidth = std::max(s_.models.bandwidth(), converging) * s_.per_block;
    s_.refreshes = 0;
    if (parked()) {
        const double deviations =
            std::abs(wrap(frequency() - brief_.zero)) * s_.block / std::sqrt(p.p11);
        s_.reviews_away = !(deviations <= 20) ? kReviewsToLeave
                          : deviations > 5    ? s_.reviews_away + 1
                                              : 0;
    }
}

void Carrier::coast(const Belief& belief) {
    if (belief.covariance.p00 > kAmbiguousPhase) s_.bank.forget_phase(kCoastLane);
    if (!s_.presence.forgotten()) return;
    s_.bank.stand_still(kCoastLane);
    s_.fresh = true;
}

void Carrier::move_oscillator(const Motion<double>& at_centre) {
    s_.oscillator = at_centre.after((s_.block + 1) * 0.5);
    s_.oscillator.phase = wrap(s_.oscillator.phase);
    // Whole pairs of cycles only, since a block's centre may lie between two samples.
    s_.oscillator.frequency = 2 * wrap(s_.oscillator.frequency / 2);
    block_.open(s_.block, s_.oscillator);
}

// Shorter blocks would hold too little signal to show anything.
int Carrier::shortest_log2_block() const {
    return std::ilogb(std::clamp(
        std::max(0.5 * noise_density() / square(strength()), 0.25 / s_.image_room), 1.0, 1e9));
}

int Carrier::wanted_log2_block() const {
    // Long blocks are slow to show an event, so they must be earned by calm or needed for SNR.
    const double calm = std::max(s_.reaction / 6, (s_.time - s_.last_event) / 1024.0);
    const double for_snr = 2 * noise_density() / square(strength());
    double block =
        std::max({std::min(calm, for_snr < 2 ? 128.0 : 64.0), for_snr, 0x1p-11 / s_.bandwidth});
    // Waiting for a block's end costs less where a rate carries the estimate on.
    if (!s_.presence.lost())
        block =
            std::min(block, (s_.models.chirps()
                                 ? (s_.block <= 8 && s_.time - s_.last_event > 8192 ? 0.75 : 0.33)
                                 : 0.12) /
                                s_.bandwidth);
    if (block > 0.85 * s_.block && block < 2 * s_.block) return s_.log2_block;
    return std::ilogb(std::clamp<double>(block, 1, 1 << kLongestLog2Block));
}

[[gnu::noinline]] void Carrier::resize_block(int log2_block) {
    if (log2_block == s_.log2_block) return;
    const int block = 1 << log2_block;
    s_.bank.resize_block(block * s_.per_block, s_.oscillator.rate * square(s_.block));
    s_.noise.resize_block(s_.log2_block);
    s_.path += M_PI * s_.oscillator.frequency * (block - s_.block);
    s_.log2_block = log2_block;
    s_.block = block;
    s_.per_block = 1.0 / block;
    block_.open(block, s_.oscillator);
    review(s_.bank.belief(s_.winner));
}

}  // namespace tvfreq::tracker

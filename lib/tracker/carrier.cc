#include "carrier.h"
#include <cstdio>

namespace tvfreq::tracker {
namespace {

using simd::Complexes;
using simd::kLanes;

constexpr int kLongestLog2Block = 12;
constexpr int kStepsPerReview = 32;
constexpr double kEvidenceToLock = 10;

double square(double x) { return x * x; }

}  // namespace

void Carrier::start(const Line& line, int64_t now, bool records) {
    s_ = {};
    s_.alive = s_.fresh = true;
    s_.records = records;
    s_.time = s_.started = s_.last_seen = s_.last_event = s_.last_review = now;
    s_.log2_block = std::max(__builtin_ctz(line.frame_size) - 5, 0);
    s_.block = 1 << s_.log2_block;
    s_.reaction = 100;
    s_.evidence = std::min(line.evidence, kEvidenceToLock - TUNE(CREDIT, 3));
    const float blocks = line.frame_size / s_.block;
    s_.amplitude.start(line.amplitude, blocks / 2);
    s_.noise.start(line.noise);
    s_.bandwidth = 3.0 / line.frame_size;

    // The frame's fit, with room for as much sweep as would still have shown as a line.
    const float noise = situation({}).noise / blocks, slack = TUNE(SLACK, 0.03) * TUNE(SLACK, 0.03);
    const float per_frame = 1 / (blocks * blocks), sweep = TUNE(SWEEP, 0.5);
    const Covariance<float> fit = {2 * noise + slack, 0, 0, (30 * noise + 10 * slack) * per_frame,
                                   0, sweep * per_frame * per_frame};
    const Belief belief{{}, fit.after(blocks / 2 - 0.5f)};
    s_.oscillator = Motion<double>{line.phase, line.frequency, 0}.after((line.frame_size + 1) / 2.0);
    s_.oscillator.phase = wrap(s_.oscillator.phase);

    s_.models.start(TUNE(STARTW, 0.3) * s_.bandwidth * s_.block, situation(belief), s_.bank);
    s_.bank.start(belief);
    s_.winner = s_.models.home();
    s_.bank.set_score(s_.winner, 0);
    s_.bank.set_score(kCoastLane, -6);
    s_.bank.predict({});
    s_.steps_to_review = 8;
    s_.estimate = {now, s_.oscillator, kUnknownVariance, line.amplitude, 0, false};

    steps.clear();
    if (records) {
        const double k = 1.0 / s_.block;
        const Covariance<double> p = {fit.p00, 0, 0, fit.p11, 0, fit.p22};
        steps.push_back({now - (line.frame_size + 1) / 2.0, 0, 0, 0, -1, 1, {{}, {}, 1},
                         {line.phase, line.frequency, 0}, p.rescaled(k), line.amplitude, 0,
                         false, false, true, true, line.frame_size / 2});
        s_.fresh = false;
    }
    open_block();
}

bool Carrier::took(int count) {
    s_.filled += count;
    if (s_.filled < s_.block) return false;
    step();
    return true;
}

// Shorter blocks would hold too little signal to show anything.
int Carrier::shortest_log2_block() const {
    const double block = TUNE(SHORT, 0.5) * noise_density() / square(s_.amplitude.typical());
    return block < 1 ? 0 : std::ilogb(block);
}

void Carrier::recognise(const Line& line, int64_t now) {
    const bool is_where_expected = std::abs(wrap(frequency() - line.frequency)) * line.frame_size < 0.5;
    if (!s_.coasting || s_.lost || s_.refreshed || !is_where_expected) return start(line, now, s_.records);
    // The gain may have changed, and what is known of the motion is worth keeping.
    s_.amplitude.start(line.amplitude, 8);
    s_.noise.start(line.noise);
    s_.refreshed = true;
}

void Carrier::alert() {
    const int log2_block = shortest_log2_block();
    s_.steps_to_review = kStepsPerReview;
    if (log2_block >= s_.log2_block) return;

    const Frame taken = samples_;
    const int count = s_.filled;
    resize_block(log2_block);
    open_block();
    for (int at = 0; at < count && s_.alive;) {
        const int length = std::min(room(), count - at);
        for (int k = 0; k < length; k += kLanes) put(k, taken.load(at + k));
        at += length;
        took(length);
    }
}

void Carrier::retune(double shift) {
    s_.oscillator = s_.oscillator.after(s_.filled);
    s_.oscillator.frequency = wrap(s_.oscillator.frequency + shift);
    s_.estimate.motion.frequency += shift;
    s_.time += s_.filled;
    s_.bank.forget_phase();
    s_.fresh = true;
    open_block();
}

double Carrier::noise_density() const {
    // Single precision cannot follow a block's phase more finely than this.
    return std::max(s_.noise.density(), 1e-9 * square(s_.amplitude.typical()) * s_.block);
}

// "The signal is there" needs some amplitude to mean anything: one that the loop could follow.
double Carrier::assumed_amplitude(double noise) const {
    const double typical = s_.amplitude.typical(), deviation = std::sqrt(noise);
    const double least = deviation * std::sqrt(std::min(TUNE(AMIN, 3) * s_.bandwidth * s_.block, 2.0));
    if (s_.coasting) return std::max(least, std::min(typical, 2 * deviation));
    return std::max({s_.amplitude.value(), least, std::min(typical / 2, TUNE(ADEV, 1.4) * deviation)});
}

Models::Situation Carrier::situation(const Belief& belief) const {
    const double noise = noise_density() / (2 * kRadiansSquared * square(s_.amplitude.typical()) * s_.block);
    return {s_.log2_block, std::min(noise, 100.0), belief.covariance, s_.coasting, s_.steady};
}

Motion<double> Carrier::at_centre(const Motion<float>& lane) const {
    const Motion<double> oscillator = s_.oscillator.after((s_.block - 1) / 2.0);
    const double per_block = 1.0 / s_.block;
    return {oscillator.phase + lane.phase, oscillator.frequency + lane.frequency * per_block,
            lane.rate * per_block * per_block};
}

void Carrier::step() {
    Complexes total{};
    int count = 0;
    for (int k = 0; k < s_.block; k += kLanes) {
        const Complexes samples = samples_.load(k);
        const Ints valid = is_present(samples) & (simd::kLaneIndex < static_cast<float>(s_.block));
        total = total + keep(valid, samples * conj(phasors_.load(k)));
        count += __builtin_popcount(simd::bits(valid));
    }
    const double share = 1.0 / std::max(count, 1);
    const std::complex<double> mean(simd::sum(total.re) * share, simd::sum(total.im) * share);
    const double size = std::sqrt(square(mean.real()) + square(mean.imag()));
    const bool has_data = size > 0 && size < 1e38;

    const double surprise = std::norm(mean - double{s_.predicted_amplitude}) * count / noise_density();
    const double expected = 1 + 2 * kRadiansSquared * s_.bank.belief(s_.winner).covariance.p00 * square(s_.predicted_amplitude) * count / noise_density();
    if (surprise > TUNE(SURP, 12) * expected && shortest_log2_block() < s_.log2_block) return alert();

    Measurement z{1, 0, 0, 0, INFINITY, 1};
    double noise = 0;
    if (has_data) {
        noise = std::max(s_.noise.with_burst(size, mean.imag(), count), noise_density()) * share;
        noise = std::max(noise, 1e-10 * size * size);
        const double amplitude = assumed_amplitude(noise), weight = amplitude / noise;
        // In a sudden fade the amplitude lags, and would make the phase seem surer than it is.
        const double seen = std::min(amplitude, size + TUNE(SEEN, 2) * std::sqrt(noise));
        const auto capped = [](double x) { return static_cast<float>(std::clamp(x, -1e11, 1e11)); };
        z = {static_cast<float>(mean.real() / size), static_cast<float>(mean.imag() / size),
             capped(2 * seen * size / noise), capped(2 * seen * seen / noise), s_.block > 1 ? 0.3f : INFINITY,
             capped(weight * (amplitude - 2 * size))};
    }
    const float doubt = s_.bank.score(kCoastLane);
    const int winner = s_.bank.update(z, s_.winner);
    const Belief belief = s_.bank.belief(winner);
    if (!std::isfinite(belief.motion.phase + belief.motion.frequency + belief.covariance.p11)) {
        return stop();
    }
    if (s_.time >= TUNE(T0, 1e18) && s_.time < TUNE(T0, 1e18) + TUNE(TN, 30)) { printf("%ld w%d c%.1f ab%.1f ang %.2f:", s_.time, winner, z.concentration, z.absence, std::arg(mean) / 6.283); for (int l : {s_.models.home(), 16, 17, 18, 19, 20}) printf(" [%.1f f%.3f a%d]", s_.bank.score(l), s_.bank.belief(l).motion.frequency, s_.bank.age(l)); puts(""); }
    s_.evidence += doubt - s_.bank.score(kCoastLane);
    const bool was_coasting = s_.coasting;
    s_.coasting = winner == kCoastLane;
    if (s_.coasting || was_coasting) s_.evidence = 0;
    // For its first few blocks a hop looks like the end of the signal.
    const bool was_just_here = ever_locked() && s_.time - s_.last_seen < 16 * s_.block;
    s_.locked = !s_.coasting && (was_just_here || s_.locked || s_.evidence > kEvidenceToLock);
    if (was_coasting && !s_.coasting) s_.amplitude.resume(std::min(s_.amplitude.typical(), size), 8);
    if (has_data) learn_levels(mean, size, belief, noise);
    report(belief, has_data);
    if (s_.records) record(mean, z, belief, winner);

    if (winner != s_.winner) {
        if (TUNE(DEBUG, 0) > 1) printf("%ld %p win %d -> %d age %d D %d\n", s_.time, (void*)this, s_.winner, winner, s_.bank.age(winner), s_.block);
        follow_winner(winner, belief);
    } else if (--s_.steps_to_review <= 0) {
        review(belief);
        s_.bank.reseed(belief, 0, kGroups);
    } else {
        s_.bank.reseed(belief, s_.steps_to_review % 4 == 0 ? 0 : kLadderGroups, kGroups);
    }
    move_oscillator(belief);
    if (s_.steps_to_review <= 0) {
        s_.steps_to_review = kStepsPerReview;
        resize_block(std::min(wanted_log2_block(), s_.log2_block + 1));
    }
    open_block();
}

void Carrier::learn_levels(std::complex<double> mean, double size, const Belief& belief, double noise) {
    // A strong carrier's size is right even where the phase is not; a weak one's is mostly noise.
    const bool strong = !s_.coasting && square(s_.amplitude.value()) > 10 * noise;
    const double turn = std::clamp(2 * M_PI * belief.motion.phase, -0.7, 0.7);
    const double along = strong ? size : mean.real() * (1 - turn * turn / 2) + mean.imag() * turn;
    s_.noise.update(along, mean.imag(), s_.block);
    if (!s_.coasting) s_.amplitude.update(along, noise);
}

// An unconfirmed return may be noise, and silence has no sweep to carry on with.
bool Carrier::holds(bool has_data) const {
    return !s_.locked && (!s_.coasting || !has_data || s_.lost || !ever_locked());
}

void Carrier::report(const Belief& belief, bool has_data) {
    Estimate& estimate = s_.estimate;
    const int64_t last = s_.time + s_.block - 1;
    if (s_.locked) {
        s_.last_seen = last;
        s_.locked_for += s_.block;
        s_.lost = s_.refreshed = false;
    }
    const double per_block = 1.0 / s_.block;
    float variance;
    Motion<float> lanes = s_.bank.blend(1 - per_block, variance);
    if (s_.coasting) lanes = belief.motion, variance = belief.covariance.p11;
    lanes.phase = belief.motion.phase;

    if (holds(has_data)) {
        estimate = estimate.frozen_at(last);
    } else {
        estimate.motion = at_centre(lanes).after((s_.block - 1) / 2.0);
    }
    estimate.time = last;
    estimate.variance = s_.lost ? kUnknownVariance : std::max(variance, 1e-30f) * square(per_block);
    estimate.amplitude = s_.coasting ? 0 : s_.amplitude.value();
    estimate.locked = s_.locked;
}

void Carrier::record(std::complex<double> mean, const Measurement& z, const Belief& belief, int lane) {
    const double k = 1.0 / s_.block;
    Model<double> model = s_.bank.model(lane);
    model.drift = model.drift.rescaled(k, k);
    model.jump = model.jump.rescaled(k, 1.0);
    const Covariance<float>& p = belief.covariance;
    const bool usable = z.absence < kMostEvidence;
    steps.push_back({s_.time + (s_.block - 1) / 2.0, at_centre({}).phase + std::arg(mean) / (2 * M_PI),
                     usable ? z.concentration : 0, usable ? z.information : 0, lane,
                     s_.bank.age(lane), model, at_centre(belief.motion),
                     Covariance<double>{p.p00, p.p01, p.p02, p.p11, p.p12, p.p22}.rescaled(k),
                     s_.estimate.amplitude, 0, s_.coasting, s_.locked, holds(z.concentration > 0), s_.fresh, 0});
    s_.fresh = false;
}

void Carrier::follow_winner(int winner, const Belief& belief) {
    if (Models::is_sudden(winner)) {
        s_.reaction = static_cast<double>(s_.bank.age(winner)) * s_.block;
        s_.last_event = s_.time;
    }
    s_.winner = s_.models.adopt(winner, situation(belief), s_.bank);
    s_.steps_to_review = winner >= kCoastLane ? 0 : s_.steps_to_review;
    review(belief);
    s_.bank.reseed(belief, 0, kGroups);
    s_.bank.set_score(s_.winner, 0);
}

void Carrier::review(const Belief& belief) {
    const Models::Situation now = situation(belief);
    s_.models.review(static_cast<double>(s_.time - s_.last_review), now, s_.bank);
    s_.last_review = s_.time;
    const Covariance<float>& p = belief.covariance;
    if (!s_.coasting) {
        const double converging = std::min(std::sqrt(p.p11 / p.p00), 1.0f);
        s_.bandwidth = std::max(s_.models.bandwidth(), converging) / s_.block;
    }
    if (s_.locked && parked()) {
        const double away = square(wrap(frequency()) * s_.block) / p.p11;
        s_.reviews_away = away > 400 ? kReviewsToLeave : away > 25 ? s_.reviews_away + 1 : 0;
    }
    if (TUNE(DEBUG, 0) > 2) { printf("%ld", s_.time); for (int l = 0; l < 32; ++l) printf(" %.1f/%.0f", s_.bank.score(l), std::log2(s_.bank.model(l).drift.frequency + s_.bank.model(l).drift.rate)); puts(""); }
    if (TUNE(DEBUG, 0)) printf("%ld %p lane %d D %d f %.6f sd %.2g bw %.2g model %.2g q0 %.2g A %.3g N %.3g lock %d\n", s_.time, (void*)this, s_.winner, s_.block, frequency(), std::sqrt(p.p11) / s_.block, s_.bandwidth, s_.models.bandwidth() / s_.block, s_.bank.model(s_.winner).drift.phase / s_.block, s_.amplitude.value(), noise_density(), s_.locked);
}

void Carrier::move_oscillator(Belief belief) {
    if (s_.coasting) {
        if (belief.covariance.p00 > 2 * kUnknownVariance) s_.bank.forget_phase();
        s_.lost = s_.lost || (s_.time - s_.last_seen) * s_.bandwidth > TUNE(LOST, 8);
        if (s_.lost) s_.bank.stand_still(kCoastLane), belief.motion.rate = 0;
    }
    s_.bank.predict(belief.motion);
    s_.oscillator = at_centre(belief.motion).after((s_.block + 1) / 2.0);
    s_.oscillator.phase = wrap(s_.oscillator.phase);
    // Whole pairs of cycles only, since a block's centre may lie between two samples.
    s_.oscillator.frequency = 2 * wrap(s_.oscillator.frequency / 2);
    s_.time += s_.block;
}

int Carrier::wanted_log2_block() const {
    const double snr = square(s_.amplitude.typical()) / noise_density();
    // Long blocks are slow to show an event, so they must be earned by calm or needed for SNR.
    const double calm = std::max(s_.reaction / TUNE(REACT, 6), (s_.time - s_.last_event) / 1024.0);
    const double allowed = std::max({std::min(calm, 64.0), TUNE(DSNR, 2) / snr, 0x1p-11 / s_.bandwidth});
    const double block = s_.lost ? allowed : std::min(allowed, TUNE(WD, 0.2) / s_.bandwidth);
    // Stays put between 0.85 and 2 times the present length.
    if (block > 0.85 * s_.block && block < 2 * s_.block) return s_.log2_block;
    return block < 1 ? 0 : std::min(std::ilogb(block), kLongestLog2Block);
}

void Carrier::resize_block(int log2_block) {
    if (log2_block == s_.log2_block) return;
    const int block = 1 << log2_block;
    s_.bank.resize_block(static_cast<float>(block) / s_.block, s_.oscillator.rate * s_.block * s_.block);
    s_.noise.resize_block();
    s_.log2_block = log2_block;
    s_.block = block;
    review(s_.bank.belief(s_.winner));
}

void Carrier::open_block() {
    s_.filled = 0;
    s_.predicted_amplitude = s_.coasting ? 0 : std::min(s_.amplitude.value(), 1e35);
    samples_.grow(s_.block);
    phasors_.grow(s_.block);
    const Floats bend = static_cast<float>(s_.oscillator.rate / 2) * simd::kLaneIndex * simd::kLaneIndex;
    for (int k = 0; k < s_.block; k += kLanes) {
        const Motion<double> at = s_.oscillator.after(static_cast<double>(k));
        const auto phase = static_cast<float>(wrap(at.phase));
        phasors_.store(k, simd::phasor(phase + static_cast<float>(at.frequency) * simd::kLaneIndex + bend));
    }
}

}  // namespace tvfreq::tracker

#pragma once

#include <vector>

#include "bank.h"
#include "frame.h"
#include "levels.h"
#include "lines.h"
#include "models.h"

namespace tvfreq::tracker {

// Follows one carrier. An oscillator on the predicted path derotates the input, and the bank
// steps once for the mean of each block of it. Blocks are as long as the carrier's motion
// allows, which makes a slow carrier cheap and lets a weak one rise out of the noise.
class Carrier {
public:
    // The line's frame ended just before the sample `now`.
    void start(const Line& line, int64_t now, bool records);
    // A line has been found at this carrier's frequency, which it does not account for.
    void recognise(const Line& line, int64_t now);
    void stop() { s_.alive = s_.locked = false; }

    // How many samples the open block still takes.
    int room() const { return s_.block - s_.filled; }
    // The carrier as predicted, from `ahead` samples after those taken so far.
    simd::Complexes predicted(int ahead) const {
        return phasors_.load(s_.filled + ahead) * simd::splat(s_.predicted_amplitude);
    }
    // Stores the input, less the other carriers; `took` then says how much of it is valid.
    void put(int ahead, simd::Complexes samples) { samples_.store(s_.filled + ahead, samples); }
    // True if that closed a block, so that there is a new estimate.
    bool took(int count);
    // Something sudden has happened: goes over the open block again in short ones.
    void alert();
    // A break in the stream, at which the carrier moved by `shift`.
    void retune(double shift);

    void set_noise_floor(double density) { s_.noise.set_floor(density); }
    void set_steady(bool steady) { s_.steady = steady; }

    bool alive() const { return s_.alive; }
    bool locked() const { return s_.locked; }
    bool present() const { return s_.alive && !s_.coasting; }
    bool ever_locked() const { return s_.locked_for > 0; }
    // It has not been seen to leave 0 Hz, so it may be the receiver's own DC line.
    bool parked() const { return s_.reviews_away < kReviewsToLeave; }
    // It has coasted for so long that its frequency is held.
    bool lost() const { return s_.lost; }
    double frequency() const { return s_.oscillator.frequency; }
    double strength() const { return s_.amplitude.typical(); }
    double bandwidth() const { return s_.bandwidth; }  // radians a sample
    int64_t started() const { return s_.started; }
    int64_t last_seen() const { return s_.last_seen; }
    int64_t locked_for() const { return s_.locked_for; }
    const Estimate& estimate() const { return s_.estimate; }

    // For the smoother, which empties it.
    std::vector<Step> steps;

    void archive(Archive& archive) { archive(s_, samples_, phasors_, steps); }

private:
    static constexpr int kReviewsToLeave = 8;

    void step();
    void follow_winner(int winner, const Belief& belief);
    void learn_levels(std::complex<double> mean, double size, const Belief& belief, double noise);
    bool holds(bool has_data) const;
    void report(const Belief& belief, bool has_data);
    void record(std::complex<double> mean, const Measurement& z, const Belief& belief, int lane);
    void move_oscillator(Belief belief);
    void review(const Belief& belief);
    int shortest_log2_block() const;
    int wanted_log2_block() const;
    void resize_block(int log2_block);
    void open_block();
    double assumed_amplitude(double noise) const;
    double noise_density() const;
    Models::Situation situation(const Belief& belief) const;
    Motion<double> at_centre(const Motion<float>& lane) const;

    struct State {
        Bank bank;
        Models models;
        Amplitude amplitude;
        Noise noise;
        Motion<double> oscillator;  // at the open block's first sample, `time`
        Estimate estimate;
        int64_t time, started, last_seen, last_event, last_review, locked_for;
        double bandwidth;
        double reaction;  // samples that it took to notice the last event
        double evidence;  // for the signal, in nats, since it was last doubted
        float predicted_amplitude;
        int log2_block, block, filled, winner, steps_to_review, reviews_away;
        bool alive, locked, coasting, lost, steady, records, fresh, refreshed;
    };

    State s_{};
    Frame samples_, phasors_;
};

}  // namespace tvfreq::tracker

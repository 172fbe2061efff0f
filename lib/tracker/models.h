#pragma once

#include "bank.h"

namespace tvfreq::tracker {

// Decides which model each lane of the bank tries, and at what cost.
//
// Two ladders, of second and third order, have rungs an octave of bandwidth apart and slide so
// as to surround the "home" model, the one that last won. The other lanes try events: the signal
// ending, jumps of phase, frequency or rate, a surge of bandwidth, more or less phase noise.
// An event is cheap to the extent that its kind has happened lately.
class Models {
public:
    // All in blocks, as in the bank.
    struct Situation {
        int log2_block;
        double noise;  // the variance of a block's phase at the carrier's usual strength
        double room;   // to the nearest carrier that this one must not disturb, in radians
        float frequency_variance;
        float sweep_evidence;  // in nats, that the rate is not nil
        bool coasting;
        bool steady;  // rules out the jumps by which a carrier could seize another's signal
        Bounds bounds;
        bool smooths;
        bool is_oversampled;
    };

    void start(double bandwidth, const Situation& now, Bank& bank);
    // Makes the winner's model home. Returns the lane that stands for it from now on.
    int adopt(int winner, const Situation& now, Bank& bank);
    // Slides the ladders and sets the bank's entries, `elapsed` samples after the last review.
    void review(double elapsed, const Situation& now, Bank& bank);

    int home() const { return lane_of(order_, rung_); }
    bool chirps() const { return order_ == kThird; }
    // Of the home model, in radians a block, at the last review.
    double bandwidth() const { return bandwidth_; }
    // Where the reported frequency's response is 3 dB down, in cycles a block.
    double half_power() const { return half_power_; }
    // True for events that are sudden, so that short blocks notice them sooner.
    static bool is_sudden(int lane);

private:
    enum Order { kSecond, kThird };
    enum Event { kEnd, kPhaseJump, kFrequencyJump, kRateJump, kSurge, kPhaseNoise, kEvents };

    // Bandwidths, as base-2 logarithms.
    struct Widths {
        float home;
        float actual;  // more than home's while the filter converges
        float phase_noise;
        float most;
    };

    float cost_of(Event event, const Situation& now) const;
    void review_ladders(const Situation& now, const Widths& widths, Bank& bank);
    void review_jumps(const Situation& now, const Widths& widths, Bank& bank) const;
    void review_noises(const Situation& now, const Widths& widths, Bank& bank) const;
    static Event event_of(int lane);
    static int lane_of(int order, int rung) { return order * simd::kLanes + (rung & 7); }
    int rung_in(int lane) const;
    void slide(int order, int centre, Bank& bank);

    int order_, rung_;           // of home; rung k has a drift of 2^(4k) or 2^(6k) a sample
    int centres_[2];             // a ladder has the rungs around its centre
    double phase_drift_;         // a sample; shared by both ladders
    double frequency_[kEvents];  // how often each has happened lately, a sample
    double bandwidth_, half_power_;
    float descent_;  // octaves by which home has narrowed lately
};

}  // namespace tvfreq::tracker

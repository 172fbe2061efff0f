#include "models.h"

#include <cstring>

namespace tvfreq::tracker {
namespace {

// The event lanes. Each range runs up to the next one's start.
constexpr int kPhaseJumpLane = kCoastLane + 1;
constexpr int kFrequencyJumpLanes = kCoastLane + 2;
constexpr int kRateJumpLanes = kCoastLane + 6;
constexpr int kSurgeLanes = kCoastLane + 9;
constexpr int kPhaseNoiseLanes = kCoastLane + 12;

constexpr float kImpossible = 1e30f;
constexpr double kEventMemory = 65536;  // samples

// Bandwidths and variances are handled as base-2 logarithms; a few per cent do not matter.
float rough_log2(double x) {
    int64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return static_cast<float>(bits) * 0x1p-52f - 1022.96f;
}

float power_of_two(float exponent) {
    if (exponent < -120) return 0;
    const auto bits = static_cast<int32_t>((std::min(exponent, 60.0f) + 127) * 0x1p23f);
    float x;
    std::memcpy(&x, &bits, sizeof x);
    return x;
}

int nearest(float x) { return static_cast<int>(x + 4096.5f) - 4096; }

// Converts between a ladder's rungs, drifts and loop bandwidths, given the noise they work in.
struct Scale {
    float block, noise, phase_drift;

    // Rung k adds 2^(power k) a sample, and the loop's bandwidth is that root of drift / noise.
    static int power(int order) { return 4 + 2 * order; }
    float drift(int order, float rung) const {
        return power(order) * rung + (power(order) - 1) * block;
    }
    float bandwidth(int order, float rung) const {
        return std::min((drift(order, rung) - noise) / power(order),
                        (drift(order, rung) - phase_drift) / (power(order) - 2));
    }
    float rung(int order, float bandwidth) const {
        const float wanted = std::max(noise + power(order) * bandwidth,
                                      phase_drift + (power(order) - 2) * bandwidth);
        return (wanted - drift(order, 0)) / power(order);
    }
};

Scale scale_of(const Models::Situation& now, double phase_drift) {
    return {static_cast<float>(now.log2_block), rough_log2(now.noise),
            rough_log2(phase_drift) + now.log2_block};
}

void set_entry(Bank& bank, int lane, const Scale& scale, int order, int rung, float cost,
               const Spread<float>& jump = {}) {
    Entry& entry = bank.entries[lane / simd::kLanes];
    const int i = lane % simd::kLanes;
    const float drift = power_of_two(std::clamp(scale.drift(order, rung), -120.0f, -4.0f));
    entry.model.drift.phase[i] = power_of_two(std::min(scale.phase_drift, -4.0f));
    entry.model.drift.frequency[i] = order ? 0 : drift;
    entry.model.drift.rate[i] = order ? drift : 0;
    entry.model.jump.phase[i] = jump.phase;
    entry.model.jump.frequency[i] = jump.frequency;
    entry.model.jump.rate[i] = jump.rate;
    entry.model.chirps[i] = order;
    entry.cost[i] = cost;
    entry.slack[i] = lane == kCoastLane ? 0 : 2.5f;
    entry.lifetime[i] = kImpossible;
}

}  // namespace

Models::Event Models::event_of(int lane) {
    if (lane >= kPhaseNoiseLanes) return kPhaseNoise;
    if (lane >= kSurgeLanes) return kSurge;
    if (lane >= kRateJumpLanes) return kRateJump;
    if (lane >= kFrequencyJumpLanes) return kFrequencyJump;
    return lane == kPhaseJumpLane ? kPhaseJump : kEnd;
}

bool Models::is_sudden(int lane) { return lane >= kCoastLane && lane < kPhaseNoiseLanes; }

int Models::rung_in(int lane) const {
    const int lowest = centres_[lane / simd::kLanes] - 3;
    return lowest + ((lane - lowest) & 7);
}

void Models::slide(int order, int centre, Bank& bank) {
    const int old_centre = centres_[order];
    centres_[order] = centre;
    for (int rung = centre - 3; rung <= centre + 4; ++rung) {
        if (rung < old_centre - 3 || rung > old_centre + 4) bank.retire(lane_of(order, rung));
    }
}

void Models::start(double bandwidth, const Situation& now, Bank& bank) {
    *this = {};
    order_ = kThird;
    const Scale scale = scale_of(now, 0);
    for (int order : {kSecond, kThird}) {
        centres_[order] = nearest(scale.rung(order, rough_log2(bandwidth)));
    }
    rung_ = centres_[order_];
    review(0, now, bank);
}

int Models::adopt(int winner, const Situation& now, Bank& bank) {
    if (winner < kCoastLane) {
        order_ = winner / simd::kLanes;
        rung_ = rung_in(winner);
        return winner;
    }
    frequency_[event_of(winner)] += 1 / kEventMemory;
    if (winner == kCoastLane) return winner;

    const Model<double> model = bank.model(winner);
    if (event_of(winner) >= kSurge) {
        phase_drift_ = std::ldexp(model.drift.phase, -now.log2_block);
        for (int lane = 0; lane < kCoastLane; ++lane) bank.retire(lane);
    }
    order_ = model.chirps > 0 ? kThird : kSecond;
    const float drift = rough_log2(model.drift.frequency + model.drift.rate + 0x1p-120);
    rung_ = nearest((drift - scale_of(now, 0).drift(order_, 0)) / Scale::power(order_));
    if (rung_ < centres_[order_] - 3 || rung_ > centres_[order_] + 4) slide(order_, rung_, bank);
    bank.retire(winner);
    bank.retire(home());
    return home();
}

void Models::review(double elapsed, const Situation& now, Bank& bank) {
    const Scale scale = scale_of(now, phase_drift_);
    const float home_width = scale.bandwidth(order_, rung_);
    // While it converges, a filter is wider than its model: its covariance tells by how much.
    const float p11 = rough_log2(now.covariance.p11);
    const float actual = std::min({(p11 - scale.noise - 1) / 3, p11 - scale.phase_drift, 1.0f});
    const float phase_width = std::max({actual, home_width, (scale.phase_drift - scale.noise) / 2});
    bandwidth_ = power_of_two(std::max(home_width, (scale.phase_drift - scale.noise) / 2));

    // Rungs far below the actual bandwidth all behave alike, so there is no point going lower.
    const float lowest = std::max({actual - 1.0f, -13.0f, scale.block - 21});
    const int lowest_centre = std::min(centres_[order_], nearest(scale.rung(order_, lowest)));
    slide(order_, std::clamp(lowest_centre, rung_, rung_ + 3), bank);
    const int other = 1 - order_;
    const float across = scale.rung(other, scale.bandwidth(order_, centres_[order_]));
    if (std::abs(across - centres_[other]) > 0.8f) slide(other, nearest(across), bank);

    const auto from_coast = [&](float cost) { return now.coasting ? 11.0f + cost / 2 : cost; };
    for (int lane = 0; lane < kCoastLane; ++lane) {
        const int order = lane / simd::kLanes, rung = rung_in(lane);
        // A wrong step to a wide filter does much harm, and one to a narrow filter little.
        const float wider = std::max(scale.bandwidth(order, rung) - home_width, 0.0f);
        const float cost = 4.0f + 3.5f * wider + (order == order_ ? 0 : 2.0f);
        set_entry(bank, lane, scale, order, rung,
                  scale.bandwidth(order, rung) > 0.5f && lane != home()
                      ? kImpossible
                      : from_coast(std::min(cost, 22.0f)));
    }

    float costs[kEvents];
    for (int event = 0; event < kEvents; ++event) {
        frequency_[event] /= 1 + elapsed / kEventMemory;
        const float surprise = -0.69f * (rough_log2(frequency_[event]) + scale.block);
        costs[event] = std::clamp(surprise + 4.0f, 8.0f, 22.0f);
    }
    // A frequency jump explains a phase jump too, and must not crowd out the simpler cause.
    costs[kPhaseJump] = now.coasting ? 8.0f : std::min(costs[kPhaseJump], costs[kFrequencyJump]);
    const auto set_event = [&](int lane, const Scale& in, int order, int rung, Spread<float> jump) {
        const Event event = event_of(lane);
        const bool barred = now.steady && (event == kFrequencyJump || event == kSurge);
        set_entry(bank, lane, in, order, rung, barred ? kImpossible : from_coast(costs[event]),
                  jump);
    };
    // A jump shows within some ten times the span over which it equals the noise.
    const auto set_lifetime = [&](int lane, float span) {
        Entry& entry = bank.entries[lane / simd::kLanes];
        entry.lifetime[lane % simd::kLanes] = 6 + 30.0f * power_of_two(span);
        entry.slack[lane % simd::kLanes] = std::clamp(span * 0.3f, 0.0f, 1.0f);
    };
    set_entry(bank, kCoastLane, scale, order_, rung_, std::min(costs[kEnd], 12.0f));
    set_event(kPhaseJumpLane, scale, order_, rung_, {kUnknownVariance, 0, 0});
    set_lifetime(kPhaseJumpLane, scale.noise + 5);

    // Jumps range from the largest that a block can show to the least that home would not absorb.
    const float least = std::min(scale.noise + 3 * std::max(actual, home_width) + 7.0f, -8.0f);
    for (int i = 0; i < 4; ++i) {
        const float size = -4 + (least + 4) * i / 3, variance = power_of_two(size);
        // The moment of the jump is uncertain too, and with it the phase.
        const float phase = std::min<float>(variance + 2.0f * now.noise, kUnknownVariance);
        set_event(kFrequencyJumpLanes + i, scale, order_, rung_, {phase, variance, 0});
        set_lifetime(kFrequencyJumpLanes + i, (scale.noise - size) / 3);
    }
    const int chirping = order_ == kThird ? rung_ : nearest(scale.rung(kThird, home_width));
    const float least_rate = least + 2 * std::max(actual, home_width) + 2.0f;
    const float most_rate = std::max(std::min(scale.noise - 10.0f, -12.0f), least_rate);
    for (int i = 0; i < 3; ++i) {
        const float size = most_rate + (least_rate - most_rate) * i / 2;
        set_event(kRateJumpLanes + i, scale, kThird, chirping, {0, 0, power_of_two(size)});
        set_lifetime(kRateJumpLanes + i, (scale.noise - size) / 5);
    }

    const Scale pure = scale_of(now, 0);
    const auto set_surge = [&](int i, int order, float octaves) {
        const int rung = nearest(pure.rung(order, std::min(phase_width + octaves, 0.0f)));
        set_event(kSurgeLanes + i, pure, order, rung, {});
    };
    set_surge(0, kThird, -0.5f);
    set_surge(1, kSecond, 1);
    set_surge(2, kThird, 3);

    costs[kPhaseNoise] = 14.0f;
    const auto set_phase_noise = [&](int i, float phase_drift, int rungs_down) {
        const Scale noisy{scale.block, scale.noise, phase_drift};
        set_event(kPhaseNoiseLanes + i, noisy, order_, rung_ - rungs_down, {});
    };
    const float matched = scale.noise + 2 * phase_width;
    set_phase_noise(0, matched + 1, 0);
    set_phase_noise(1, scale.phase_drift - 1.5f, 0);
    set_phase_noise(2, matched + (phase_drift_ > 0 ? 0 : 1), 2);
    set_phase_noise(3, matched + 4, 0);
}

}  // namespace tvfreq::tracker

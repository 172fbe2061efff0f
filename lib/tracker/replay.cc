#include "replay.h"

namespace tvfreq::tracker {
namespace {

using simd::kLanes;

// Gives a carrier up to a block of the residual, from the sample `time` on, or back. Backwards it
// is conjugated, which keeps every frequency. Returns how many samples that was.
int play(Carrier& carrier, const History& history, const Mirror& mirror, int64_t time,
         int direction, int64_t most) {
    const int count = std::min<int64_t>(carrier.wanted(), most);
    for (int k = 0; k < count; k += kLanes) {
        simd::Complexes z{};
        simd::Floats zero{};
        for (int lane = 0; lane < std::min(kLanes, count - k); ++lane) {
            const int64_t when = time + direction * (k + lane);
            z.re[lane] = history.residual.re[history.place_of(when)];
            z.im[lane] = history.residual.im[history.place_of(when)] * direction;
            if (carrier.image() > 0) zero[lane] = 2 * direction * mirror.zero_phase(when);
        }
        const simd::Complexes image = conj(carrier.predicted(k)) * simd::phasor(zero);
        carrier.put(k, keep(is_present(z), z - image * simd::splat(carrier.image())));
    }
    carrier.took(count);
    if (mirror.active() && carrier.alive()) carrier.meet(mirror);
    return count;
}

}  // namespace

void track_back(Carrier& carrier, const History& history, const Mirror& mirror, int64_t earliest) {
    const int64_t now = history.now;
    Line line = carrier.first_line();
    line.phase = -line.phase;
    line.age = -(line.frame_size - 1) / 2.0;
    // The frame is about to be heard again, and must not count twice.
    line.evidence -= line.snr();
    Carrier scout = carrier;
    scout.start(line, 0);
    scout.meet(mirror);

    std::optional<Line> onset;
    int64_t onset_time = now;
    for (int64_t done = 0; done < now - earliest && scout.alive();) {
        done += play(scout, history, mirror, now - 1 - done, -1, now - earliest - done);
        scout.steps.clear();
        if (scout.locked() && scout.is_sure()) onset = scout.as_line(), onset_time = now - 1 - done;
        // The signal may have begun within the frame, or be keyed.
        if (done > line.frame_size && (onset ? scout.presence().forgotten() : !scout.present()))
            break;
    }
    if (!onset) return;

    onset->phase = -onset->phase, onset->rate = -onset->rate, onset->age = 1;
    onset->frame_size = std::min(onset->frame_size, line.frame_size);
    onset->evidence = line.evidence;
    scout.start(*onset, onset_time + 1);
    scout.meet(mirror);
    for (int64_t time = onset_time + 1; time < now && scout.alive();)
        time += play(scout, history, mirror, time, 1, now - time);
    const double miss = std::abs(wrap(scout.frequency() - carrier.frequency())) * line.frame_size;
    if (scout.locked() && miss < tuning::search::kResolvedBins) carrier.inherit(scout);
}

}  // namespace tvfreq::tracker

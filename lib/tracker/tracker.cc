// The tracker's kernel: passes samples to the carriers, and their estimates to the ports.
// docs/tracker.md explains the whole.

#include "kernel.h"
#include "psk.h"
#include "roster.h"
#include "search.h"
#include "sentinel.h"
#include "smoother.h"
#include "writer.h"

namespace tvfreq::tracker {
namespace {

using simd::Complexes;
using simd::kLanes;

constexpr int kRestPeriod = 256;

class Tracker final : public Kernel {
public:
    explicit Tracker(const Settings& settings)
        : psk_order_(settings.integer("psk_order")),
          look_ahead_(settings.integer("look_ahead")),
          // Whole cells where possible, which keeps the runs long.
          settle_period_(look_ahead_ < 2 ? 1 : 1 << std::ilogb(look_ahead_ / 2)),
          roster_(settings.integer("tones"), look_ahead_ > 0),
          search_(psk_order_ > 1),
          resolver_(psk_order_, look_ahead_) {
        set_band(settings);
        for (double held : settings.array("held")) {
            tones_.push_back(
                {Roster::kNobody, {0, {0, held * psk_order_, 0}, kUnknownVariance, 0, 0, false}});
            if (look_ahead_) smoothers_.emplace_back(held * psk_order_);
        }
    }

    void configure(const Settings& settings) override {
        set_band(settings);
        for (double shift : settings.array("retune")) retune(shift * psk_order_);
    }

    [[gnu::flatten]] void process(const Input& input, const Ports& ports) override {
        writers_.clear();
        for (size_t tone = 0; tone < tones_.size(); ++tone) {
            writers_.emplace_back(ports, tone, history_.now - look_ahead_, band_, psk_order_,
                                  resolver_);
        }
        list_carriers();
        for (size_t done = 0; done < input.size;) {
            const int count =
                std::min<size_t>(input.size - done, until_multiple_of(History::kCell));
            const auto* samples = input.samples<std::complex<float>>() + done;
            if (psk_order_ > 1) resolver_.observe(samples, count, history_.now, band_);
            history_.take_in(samples, count, psk_order_);
            for (int left = count; left > 0;) left -= run(left);
            done += count;
        }
        write_up_to(history_.now);
    }

    void archive(Archive& archive) override {
        archive(history_, sentinel_, roster_, search_, resolver_, tones_, smoothers_, wanting_);
    }

private:
    struct Tone {
        int holder;
        Estimate estimate;
    };

    int until_multiple_of(int power_of_two) const {
        return power_of_two - (history_.now & (power_of_two - 1));
    }

    void set_band(const Settings& settings) {
        const double low = settings.number("min_freq"), high = settings.number("max_freq");
        band_ = {(low + high) / 2, (high - low) / 2};
        line_band_ = {wrap(band_.centre * psk_order_),
                      std::min(band_.half_width * psk_order_, 0.5)};
    }

    void retune(double shift) {
        for (Carrier& carrier : roster_.carriers) {
            if (carrier.alive()) carrier.retune(shift);
        }
        for (Tone& tone : tones_) tone.estimate.motion.frequency += shift;
        search_.forget(history_.now);
    }

    void list_carriers() {
        alive_.clear();
        for (Carrier& carrier : roster_.carriers) {
            if (carrier.alive()) alive_.push_back(&carrier);
        }
    }

    // Takes samples up to the next moment at which anything is decided. Returns how many.
    int run(int most) {
        int count = wanting_ ? std::min(most, until_multiple_of(Search::kShortestFrame)) : most;
        if (look_ahead_) count = std::min(count, until_multiple_of(settle_period_));
        for (const Carrier* carrier : alive_) count = std::min(count, carrier->wanted());
        const bool alarm = subtract_carriers(count);

        bool changed = false, stepped = false;
        for (Carrier* carrier : alive_) {
            feed(*carrier, count);
            const bool was_locked = carrier->locked(), was_present = carrier->present();
            stepped |= carrier->took(count) || alarm;
            if (alarm && carrier->alive()) carrier->alert();
            changed |= carrier->locked() != was_locked || carrier->present() != was_present ||
                       !carrier->alive();
        }
        history_.advance(count);

        const bool cell_ended = history_.now % History::kCell == 0;
        if (cell_ended) sentinel_.learn(history_);
        // While every port has its signal, there is less to look after.
        const bool looks_round = history_.now % kRestPeriod == 0 || (wanting_ && cell_ended);
        if (looks_round || changed || (cell_ended && alive_.size() > 1)) arrange();
        if (stepped || cell_ended) report();
        if (looks_round || (wanting_ && history_.now % Search::kShortestFrame == 0)) {
            search_.run(history_, line_band_, sentinel_.power(), roster_);
            list_carriers();
        }
        if (look_ahead_ && history_.now % settle_period_ == 0) settle();
        return count;
    }

    // Fills in the residual. On an alarm, cuts `count` down to the sample that raised it.
    bool subtract_carriers(int& count) {
        uint64_t misfits = 0;
        for (int k = 0; k < count; k += kLanes) {
            const Complexes input = history_.input.load(history_.position + k);
            Complexes residual = input;
            for (const Carrier* carrier : alive_) residual = residual - carrier->predicted(k);
            residual = keep(is_present(input), residual);
            history_.residual.store(history_.position + k, residual);

            misfits |= uint64_t(simd::bits(sentinel_.misfits(residual))) << k;
        }
        for (misfits &= ~uint64_t{0} >> (64 - count); misfits; misfits &= misfits - 1) {
            const int ahead = __builtin_ctzll(misfits);
            if (sentinel_.inspect(history_, ahead, reach())) {
                count = ahead + 1;
                return true;
            }
        }
        return false;
    }

    // A carrier gets the input less all the others.
    void feed(Carrier& carrier, int count) {
        const bool alone = alive_.size() == 1;
        for (int k = 0, at = history_.position; k < count; k += kLanes, at += kLanes) {
            const Complexes input = history_.input.load(at);
            carrier.put(k, alone ? input
                                 : keep(is_present(input),
                                        history_.residual.load(at) + carrier.predicted(k)));
        }
    }

    double reach() const {
        double sum = 0;
        for (const Carrier* carrier : alive_) sum += carrier->strength();
        return sum;
    }

    void arrange() {
        roster_.arrange(line_band_, history_.now);
        wanting_ = roster_.wanting();
        list_carriers();
    }

    // New estimates hold from the last sample taken.
    void report() {
        if (!look_ahead_) write_up_to(history_.now - 1);
        for (size_t i = 0; i < tones_.size(); ++i) {
            Tone& tone = tones_[i];
            const int holder = roster_.holders[i];
            if (look_ahead_) {
                pass_steps(holder, tone.holder, smoothers_[i]);
            } else if (holder == Roster::kNobody ||
                       roster_.carriers[holder].presence().locked_for() == 0) {
                tone.estimate = tone.estimate.frozen_at(history_.now - 1);
            } else {
                tone.estimate = roster_.carriers[holder].estimate();
                qualify(tone.estimate);
            }
            tone.holder = holder;
        }
        // A spare's past matters only if it gets a port soon after it was found.
        for (Carrier* carrier : alive_) {
            if (look_ahead_ && carrier->steps.size() > 1024) carrier->steps.clear();
        }
    }

    template <class Report>
    void qualify(Report& report) const {
        if (sentinel_.power() > 0) report.noise = sentinel_.power();
        if (line_band_.half_width < 0.5) report.locked &= line_band_.holds(report.motion.frequency);
    }

    [[gnu::noinline]] void pass_steps(int holder, int last_holder, Smoother& smoother) {
        bool is_new = holder != last_holder;
        if (holder == Roster::kNobody) {
            if (is_new) smoother.end(history_.now);
            return;
        }
        for (Step& step : roster_.carriers[holder].steps) {
            if (is_new && last_holder != Roster::kNobody && step.time < handover_time(last_holder))
                continue;
            step.fresh |= std::exchange(is_new, false);
            qualify(step);
            smoother.add(step);
        }
        roster_.carriers[holder].steps.clear();
    }

    // What the last holder saw stands, but for its last block or so, in which it was losing it.
    double handover_time(int last_holder) const {
        const Carrier& carrier = roster_.carriers[last_holder];
        return carrier.parked()
                   ? 0
                   : carrier.presence().last_seen() - std::min(1 / carrier.bandwidth(), 256.0);
    }

    [[gnu::noinline]] void settle() {
        write_up_to(history_.now - 1);
        const int64_t first = history_.now - 1 - look_ahead_;
        for (Smoother& smoother : smoothers_) smoother.settle(first);
    }

    void write_up_to(int64_t end) {
        for (size_t i = 0; i < tones_.size(); ++i) {
            if (look_ahead_) {
                smoothers_[i].write(writers_[i], end - look_ahead_);
            } else {
                writers_[i].write(tones_[i].estimate, end);
            }
        }
    }

    const int psk_order_, look_ahead_, settle_period_;
    Band band_;       // of the outputs
    Band line_band_;  // of the line that the carriers follow: the same, unless it is PSK
    History history_;
    Sentinel sentinel_;
    Roster roster_;
    Search search_;
    AliasResolver resolver_;
    std::vector<Tone> tones_;
    std::vector<Smoother> smoothers_;
    bool wanting_ = true;

    std::vector<Carrier*> alive_;
    std::vector<Writer> writers_;
};

const Registration registration{"tracker", construct<Tracker>};

}  // namespace
}  // namespace tvfreq::tracker

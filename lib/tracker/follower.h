#pragma once

#include "mirror.h"
#include "outlet.h"
#include "roster.h"
#include "search.h"
#include "sentinel.h"
#include "smoother.h"

namespace tvfreq::tracker {

// Finds and follows the carriers in a stream of complex samples.
class Follower {
public:
    Follower() = default;
    explicit Follower(const Brief& brief);

    void brief(const Brief& brief);
    // From now on the signal nearest to this is wanted; for NaN, the strongest.
    void aim(double near);
    // Something may have come into view.
    void wake() { search_.wake(history_.now); }
    void take(const std::complex<float>* samples, int count, Outlet& outlet);
    // Gives out all estimates so far, since nothing that follows will bear on them.
    void flush(Outlet& outlet);
    // The stream resumes `gap` samples late, with the frequency `from` moved to `to`.
    void retune(double from, double to, double gap);

    // The locked carrier of a port, for another follower to `resume`.
    std::optional<Line> hand_over(int port) const;
    void resume(int port, const Line& line);

    int64_t now() const { return history_.now; }
    // While smoothing, all estimates before this sample have been given out.
    int64_t settled() const { return settled_; }
    Mirror& mirror() { return mirror_; }
    Trace& trace() { return roster_.trace; }

    void archive(Archive& archive) {
        archive(brief_, history_, mirror_, sentinel_, roster_, search_, tones_, smoothers_,
                settled_, wanting_);
    }

private:
    struct Tone {
        int holder = Roster::kNobody;
        int64_t reported = -1;  // the time of the last estimate
        // While smoothing: how far the last holder's steps stand, and how good its claim was.
        double stands_until = -INFINITY, claim = 0;
        bool awaits_first_step = false;  // of a new holder, which may have none to give yet
    };

    int until_multiple_of(int power_of_two) const {
        return power_of_two - (history_.now & (power_of_two - 1));
    }
    int settle_period() const;
    void list_carriers();
    int run(int most, Outlet& outlet);
    bool subtract_carriers(int& count);
    void feed(Carrier& carrier, int count);
    void arrange();
    void look_for_carriers();
    void report(Outlet& outlet);
    void pass_steps(int holder, Tone& tone, Smoother& smoother);
    void settle(Outlet& outlet);
    void settle_until(int64_t horizon, Outlet& outlet);

    Brief brief_{};
    History history_;
    Mirror mirror_;
    Sentinel sentinel_;
    Roster roster_;
    Search search_;
    std::vector<Tone> tones_;
    std::vector<Smoother> smoothers_;
    int64_t settled_ = 0;
    bool wanting_ = true;

    std::vector<Carrier*> alive_;
};

}  // namespace tvfreq::tracker

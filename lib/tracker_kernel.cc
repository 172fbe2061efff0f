// The tracker's kernel: passes samples to a receiver, and its estimates to the ports.
// docs/tracker-workings.md explains the whole.
//
// A stream's outputs lag by a fixed delay. For a whole recording they come when they are ready
// instead: a call with no ports only takes samples, and one with the port "written" only gives
// outputs, at most as many as it has samples, and says there how many.

#include "kernel.h"

#include "centre/wide_receiver.h"
#include "tracker/writer.h"

namespace tvfreq::tracker {
namespace {

constexpr size_t kTile = 4096;  // fits the cache
// In seconds. A filter of minimum phase rings after a hop, which harms FSK more than this lag does.
constexpr double kHarmlessLag = 0.1;

Request request_of(const Settings& settings) {
    const double low = settings.number("min_freq"), high = settings.number("max_freq");
    Request request;
    request.samp_rate = settings.number("samp_rate");
    request.real = !settings.flag("complex");
    request.modulated = settings.flag("modulated");
    request.tones = settings.integer("tones");
    request.power = settings.integer("psk_order");
    request.band = {(low + high) / 2, (high - low) / 2};
    request.near = settings.number("near");
    request.bounds = {settings.number("min_bandwidth"), settings.number("max_bandwidth")};
    request.shortest_filter_half_width = settings.number("least_half_width");
    request.plan = {request.band.centre,
                    std::max(request.band.half_width, request.least_half_width())};
    const bool is_whole = settings.flag("whole");
    request.look_ahead = is_whole ? Brief::kWhole : settings.integer("look_ahead");
    request.delay = is_whole ? Brief::kWhole : settings.integer("delay");
    if (!request.modulated && request.power == 1) {
        request.plan.least_rate = std::min(tuning::kSharpRate * request.plan.half_width,
                                           tuning::kCheapHertz / request.samp_rate);
        // PSK needs its pulses undistorted, and a modulated signal's channel slides.
        request.plan.patience = std::max<double>(request.delay, kHarmlessLag * request.samp_rate);
    }
    request.offset = settings.array("offset").at(0);
    request.offset_span = static_cast<int>(settings.array("offset").at(1));
    request.traces = settings.flag("traces");
    return request;
}

template <class Source>
class Tracker final : public Kernel {
public:
    explicit Tracker(const Settings& settings)
        : request_(request_of(settings)), source_(request_, 0) {
        const int64_t first = request_.delay == Brief::kWhole ? 0 : -request_.delay;
        for (double held : settings.array("held"))
            writers_.emplace_back(held, request_.band, first);
    }

    void configure(const Settings& settings) override {
        request_ = request_of(settings);
        if (settings.flag("ends")) {
            source_.finish();
            ended_ = true;
        } else if (settings.array("retune").empty()) {
            source_.ask(request_);
        } else {
            source_.retune(request_, settings.number("retune"));
        }
    }

    void process(const Input& input, const Ports& ports) override {
        outputs_.clear();
        for (size_t tone = 0; tone < writers_.size(); ++tone) outputs_.emplace_back(ports, tone);
        if (const Port written = ports("written")) {
            const int64_t ready = (ended_ ? taken_ : source_.settled()) - writers_[0].time();
            const int count = std::clamp<int64_t>(ready, 0, input.size);
            write(0, count);
            return written.set(0, count);
        }
        const size_t sample_size = request_.real ? sizeof(float) : sizeof(std::complex<float>);
        for (size_t done = 0; done < input.size; done += kTile) {
            const int count = std::min(input.size - done, kTile);
            source_.take(input.samples<char>() + done * sample_size, count);
            if (request_.delay != Brief::kWhole) write(done, count);
        }
        taken_ += input.size;
        if (input.size == 0) answer(ports);
    }

    void archive(Archive& archive) override { archive(source_, writers_, taken_, ended_, trace_); }

private:
    void write(size_t at, int count) {
        for (size_t tone = 0; tone < writers_.size(); ++tone)
            writers_[tone].write(source_.queue(tone), outputs_[tone], at, count);
    }

    // A call with no samples asks for the last frequencies, or for the next record of the trace.
    void answer(const Ports& ports) {
        for (size_t tone = 0; tone < writers_.size(); ++tone)
            ports("held").set(tone, writers_[tone].frequency());
        const Port port = ports("trace");
        if (port && trace_.empty()) {
            trace_ = source_.take_trace();
            std::reverse(trace_.begin(), trace_.end());
        }
        if (!port || trace_.empty()) return;
        const auto [time, decision, frequency, amplitude, detail] = trace_.back();
        const double values[] = {time, decision, frequency, amplitude, detail};
        port.write(0, values, std::size(values));
        trace_.pop_back();
    }

    Request request_;
    Source source_;
    std::vector<Writer> writers_;
    int64_t taken_ = 0;
    bool ended_ = false;
    std::vector<Trace::Record> trace_;

    std::vector<Writer::Outputs> outputs_;
};

std::unique_ptr<Kernel> make_tracker(const Settings& settings) {
    const bool is_wide = settings.flag("modulated") || settings.integer("psk_order") > 1;
    return is_wide ? construct<Tracker<centre::WideReceiver>>(settings)
                   : construct<Tracker<Receiver>>(settings);
}

const Registration registration{"tracker", make_tracker};

}  // namespace
}  // namespace tvfreq::tracker

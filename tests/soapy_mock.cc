// A Soapy driver, "tvfreq_mock", whose radio hears one carrier in real time.
// Its arguments: carrier (Hz), and latency (the seconds that a retune takes to reach the samples).
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <chrono>
#include <complex>
#include <deque>
#include <mutex>
#include <random>
#include <thread>

namespace {

using Clock = std::chrono::steady_clock;
using SoapySDR::Kwargs;

class Mock : public SoapySDR::Device {
public:
    explicit Mock(const Kwargs& args)
        : carrier_(std::stod(args.at("carrier"))), latency_(std::stod(args.at("latency"))) {}

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
    std::vector<std::string> getStreamFormats(int, size_t) const override {
        return {SOAPY_SDR_CF32};
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e7}}; }
    void setSampleRate(int, size_t, double rate) override { rate_ = rate; }
    double getSampleRate(int, size_t) const override { return rate_; }
    double getFrequency(int, size_t) const override { return asked_; }
    void setFrequency(int, size_t, double hertz, const Kwargs&) override {
        const std::lock_guard lock(mutex_);
        asked_ = hertz;
        retunes_.emplace_back(sent_ ? sent_ + latency_ * rate_ : 0, hertz);
    }

    SoapySDR::Stream* setupStream(int, const std::string&, const std::vector<size_t>&,
                                  const Kwargs&) override {
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override {
        began_ = Clock::now();
        return 0;
    }
    int readStream(SoapySDR::Stream*, void* const* buffers, size_t size, int& flags, long long&,
                   long) override {
        std::this_thread::sleep_until(began_ + std::chrono::duration<double>(sent_ / rate_));
        const std::lock_guard lock(mutex_);
        auto* samples = static_cast<std::complex<float>*>(buffers[0]);
        for (size_t i = 0; i < size; ++i, ++sent_) {
            for (; !retunes_.empty() && retunes_.front().first <= sent_; retunes_.pop_front()) {
                center_ = retunes_.front().second;
            }
            cycles_ = std::fmod(cycles_ + (carrier_ - center_) / rate_, 1.0);
            samples[i] = std::polar(1.0, 2 * M_PI * cycles_) +
                         std::complex<double>(noise_(random_), noise_(random_));
        }
        flags = 0;
        return static_cast<int>(size);
    }

private:
    double carrier_, latency_, rate_ = 1e3, asked_ = 0, center_ = 0, cycles_ = 0, sent_ = 0;
    std::deque<std::pair<double, double>> retunes_;  // the first sample at each centre
    Clock::time_point began_;
    std::mutex mutex_;
    std::mt19937 random_;
    std::normal_distribution<double> noise_{0, 0.2};
};

SoapySDR::KwargsList find(const Kwargs& args) {
    return args.count("carrier") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& args) { return new Mock(args); }

const SoapySDR::Registry registration("tvfreq_mock", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace

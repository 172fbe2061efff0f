// liquid-dsp's PLL as a frequency detector. The speed benchmark compiles this when it runs.

#include <complex>  // before liquid.h, which then uses std::complex

#include <liquid/liquid.h>

extern "C" void run_pll(const std::complex<float>* samples, float* frequency, size_t count) {
    static const nco_crcf oscillator = [] {
        const nco_crcf made = nco_crcf_create(LIQUID_NCO);
        nco_crcf_pll_set_bandwidth(made, 0.02f);
        return made;
    }();
    for (size_t i = 0; i < count; ++i) {
        std::complex<float> mixed;
        nco_crcf_mix_down(oscillator, samples[i], &mixed);
        nco_crcf_pll_step(oscillator, std::arg(mixed));
        nco_crcf_step(oscillator);
        frequency[i] = nco_crcf_get_frequency(oscillator);
    }
}

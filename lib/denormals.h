#pragma once

#include <cstdint>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace tvfreq {

// While one lives, this thread treats denormals as zero. Averages decay into them in silence,
// and many processors compute with them a hundred times more slowly.
class FlushDenormals {
public:
    FlushDenormals() : saved_(read()) { write(saved_ | kFlushBits); }
    ~FlushDenormals() { write(saved_); }
    FlushDenormals(const FlushDenormals&) = delete;
    FlushDenormals& operator=(const FlushDenormals&) = delete;

private:
#if defined(__SSE2__)
    static constexpr uint64_t kFlushBits = 0x8040;
    static uint64_t read() { return _mm_getcsr(); }
    static void write(uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#elif defined(__aarch64__)
    static constexpr uint64_t kFlushBits = 1 << 24;
    static uint64_t read() {
        uint64_t mode;
        asm volatile("mrs %0, fpcr" : "=r"(mode));
        return mode;
    }
    static void write(uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode)); }
#else
    static constexpr uint64_t kFlushBits = 0;
    static uint64_t read() { return 0; }
    static void write(uint64_t) {}
#endif

    uint64_t saved_;
};

}  // namespace tvfreq

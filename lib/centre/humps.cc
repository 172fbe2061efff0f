#include "humps.h"

#include <array>

#include "cycles.h"
#include "tuning.h"

namespace tvfreq::centre {
namespace {

using namespace tuning::humps;
using tuning::kBinsPerDraw;

double overlap(const Hump& a, const Hump& b) {
    return std::min(a.centre + a.width / 2, b.centre + b.width / 2) -
           std::max(a.centre - a.width / 2, b.centre - b.width / 2);
}

bool are_same(const Hump& a, const Hump& b) {
    return overlap(a, b) >= kSameShare * (a.width + b.width - overlap(a, b));
}

bool whole_wins(const Hump& whole, const Hump& part) {
    if (part.power < kMinorShare * whole.power) return true;
    // A part that is steady by itself is a signal, unless it is one of the lines of steady FM.
    if (part.kurtosis + part.kurtosis_error < kPartKurtosis)
        return whole.kurtosis < kSteadyKurtosis + whole.kurtosis_error &&
               part.power < kMajorShare * whole.power;
    const double errors = 2 * std::hypot(whole.kurtosis_error, part.kurtosis_error);
    return whole.kurtosis < part.kurtosis + kKurtosisSlack + errors;
}

}  // namespace

bool Hump::is_line() const { return width <= kLine; }

bool Hump::contains(const Hump& other) const {
    return width > other.width && overlap(*this, other) > other.width / 2;
}

std::vector<Hump> HumpFinder::find(const Spectra& spectra, int frames, double low, double high,
                                   double widest) {
    size_ = spectra.size(), frames_ = frames, real_ = spectra.is_real();
    widest = std::min(widest, kWidest * size_);
    // Room for a window beside the limits, and its flank.
    const int margin = std::min<int>(1.5 * widest, size_ / 2) + 2 * kLeastFlank;
    const int first = static_cast<int>(low) - margin,
              count = static_cast<int>(high - low) + 2 * margin;
    spectra.average(frames, first, count, densities_);
    sums_.fill(first, count, [&](int bin) { return densities_[bin - first]; });

    std::vector<Hump> windows, humps;
    for (double width = kNarrowest; width < kWidthStep * widest; width *= kWidthStep)
        add_windows(std::min(width, widest), low, high, windows);
    for (Hump& window : windows) trim(window);
    // The widest window on a signal has the truest floor, so those come first.
    for (auto hump = windows.rbegin(); hump != windows.rend(); ++hump) {
        const auto is_twin = [&](const Hump& other) { return are_same(*hump, other); };
        if (std::any_of(windows.rbegin(), hump, is_twin) || !find_axis(*hump)) continue;
        measure_envelope(*hump, spectra);
        if (!is_passband(*hump)) humps.push_back(*hump);
    }

    const auto drop = [&](auto loses_to) {
        std::vector<Hump> kept;
        for (const Hump& hump : humps) {
            const auto wins = [&](const Hump& other) { return loses_to(hump, other); };
            if (std::none_of(humps.begin(), humps.end(), wins)) kept.push_back(hump);
        }
        humps = kept;
    };
    // A window that adds only noise to another is no signal, and nor is a group of neighbours.
    // Those go first, so that they cannot swallow what is in them.
    drop([&](const Hump& whole, const Hump& part) {
        return whole.contains(part) && (!adds_to(whole, part) || !whole_wins(whole, part));
    });
    drop([&](const Hump& part, const Hump& whole) {
        return whole.contains(part) || part.centre < low || part.centre > high;
    });
    return humps;
}

// Those that stand out best. They may lie beside the limits, and be the whole of a part within.
void HumpFinder::add_windows(double width, double low, double high,
                             std::vector<Hump>& humps) const {
    const double flank = std::min(std::max(kFlankShare * width, kLeastFlank), (size_ - width) / 2);
    const double error = std::sqrt(kBinsPerDraw / frames_ * (1 / width + 1 / flank));
    const double least = std::exp(kLeastContrast * error), half = width / 2;
    if (high - low < size_) {
        const double margin = std::min(half, (size_ - width) / 2 - flank);
        low -= margin, high += margin;
    }
    if (real_) low = std::max(low, half + 1), high = std::min(high, size_ / 2 - half - 1);

    std::vector<Hump> best;
    const auto contrast = [](const Hump& hump) { return hump.power / hump.floor; };
    for (double centre = low; centre <= high; centre += std::max(width / 8, 1.0)) {
        const double inside = sums_.mean(centre - half, centre + half);
        const double below = sums_.mean(centre - half - flank, centre - half);
        if (inside <= least * below) continue;
        const double floor = std::max(below, sums_.mean(centre + half, centre + half + flank));
        if (inside <= least * floor || !(floor > 0)) continue;
        const Hump hump{centre, width, (inside - floor) * width, floor, 0, 0};
        if (best.empty() || centre - best.back().centre > half) {
            best.push_back(hump);
        } else if (contrast(hump) > contrast(best.back())) {
            best.back() = hump;
        }
    }
    // The strongest, and one from the middle, where `near` puts the search.
    const auto by_power = [](const Hump& a, const Hump& b) { return a.power > b.power; };
    std::stable_sort(best.begin(), best.end(), by_power);
    const auto from_middle = [&](const Hump& hump) {
        return std::abs(2 * hump.centre - low - high);
    };
    for (size_t i = kPerWidth; i < best.size(); ++i) {
        if (from_middle(best[i]) < from_middle(best[kPerWidth - 1])) best[kPerWidth - 1] = best[i];
    }
    humps.insert(humps.end(), best.begin(),
                 best.begin() + std::min<size_t>(best.size(), kPerWidth));
}

bool HumpFinder::adds_to(const Hump& whole, const Hump& part) const {
    const auto excess = [&](const Hump& hump) {
        return sums_.total(hump.centre - hump.width / 2, hump.centre + hump.width / 2) -
               whole.floor * hump.width;
    };
    const double extra = whole.width - part.width;
    // The floor's own error counts for as much again.
    const double error = 2 * whole.floor * std::sqrt(extra * kBinsPerDraw / frames_);
    return excess(whole) - excess(part) > 2 * error + kLeastAddition * excess(part);
}

void HumpFinder::trim(Hump& hump) const {
    const double first = hump.centre - hump.width / 2, last = first + hump.width;
    const auto edge_at = [&](double share) {
        double low = first, high = last;
        while (high - low > 0.01) {
            const double middle = (low + high) / 2;
            const double below = sums_.total(first, middle) - hump.floor * (middle - first);
            (below < share * hump.power ? low : high) = middle;
        }
        return low;
    };
    const double low = edge_at(kTrimmed), high = edge_at(1 - kTrimmed);
    hump.centre = (low + high) / 2;
    hump.width = std::max(high - low, kNarrowest);
}

// Amplitudes, not powers: where FSK's humps lie says more than which is the higher.
bool HumpFinder::find_axis(Hump& hump) const {
    constexpr int kCells = 64;
    const double step = 1.25 * hump.width / kCells, cell = std::max(step, 1.0);
    std::array<double, kCells> heights;
    double energy = 0;
    for (int i = 0; i < kCells; ++i) {
        const double at = hump.centre + (i - (kCells - 1) / 2.0) * step;
        heights[i] = std::sqrt(sums_.mean(at - cell / 2, at + cell / 2)) - std::sqrt(hump.floor);
        energy += square(heights[i]);
    }
    const auto match = [&](int shift) {
        double sum = 0;
        for (int i = std::max(shift, 0); i < kCells + std::min(shift, 0); ++i)
            sum += heights[i] * heights[kCells - 1 + shift - i];
        return sum;
    };
    const int most = static_cast<int>(2 * kMostSkew * hump.width / step);
    int best = 0;
    for (int shift = -most; shift <= most; ++shift)
        best = match(shift) > match(best) ? shift : best;
    const double bend =
        std::min(match(best - 1) - 2 * match(best) + match(best + 1), -1e-9 * energy);
    const double fraction = std::clamp((match(best - 1) - match(best + 1)) / (2 * bend), -1.0, 1.0);
    hump.centre += (best + fraction) * step / 2;
    // What noise adds to the heights matches nothing.
    const double density = hump.floor + hump.power / hump.width;
    const double noise = kCells * density / (4 * frames_ * std::max(cell / kBinsPerDraw, 1.0));
    return std::abs(best) < most &&
           match(best) > kLeastSymmetry * std::max(energy - noise, energy / 2);
}

void HumpFinder::measure_envelope(Hump& hump, const Spectra& spectra) const {
    const int count = std::min(static_cast<int>(1.1 * hump.width) + 5, size_);
    const int first = std::lround(hump.centre - (count - 1) / 2.0);
    const int frames = std::clamp(static_cast<int>(kEnoughDraws / count), 1, frames_);
    double second = 0, fourth = 0;
    for (int age = 0; age < frames; ++age) {
        const auto [power, fourth_moment] = spectra.moments(age, first, count);
        second += power / frames, fourth += fourth_moment / frames;
    }
    const double noise = std::min(hump.floor * count, 0.9 * second), signal = second - noise;
    hump.kurtosis =
        signal > 0 ? (fourth - 4 * signal * noise - 2 * square(noise)) / square(signal) : 2;
    // Noise's kurtosis is known to 2 / sqrt(draws), and the window leaves 0.4 draws a bin.
    const double unsteady = std::max(noise + signal * std::clamp(hump.kurtosis - 1, 0.0, 1.0), 0.0);
    hump.kurtosis_error =
        signal > 0
            ? 2 * second * std::sqrt(second * unsteady / (0.4 * count * frames)) / square(signal)
            : 1;
}

// Noise may be a signal too, as OFDM is, but not where a receiver's filter would put it.
bool HumpFinder::is_passband(const Hump& hump) const {
    if (hump.is_line() || hump.kurtosis < std::min(kNoiseKurtosis, 2 - 4 * hump.kurtosis_error))
        return false;
    const bool is_centred =
        std::abs(wrap(hump.centre / size_)) * size_ < kCentredShare * hump.width + 1;
    return real_ || is_centred || hump.power > kPassbandContrast * hump.floor * hump.width;
}

}  // namespace tvfreq::centre

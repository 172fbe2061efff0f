#include "solver.h"

#include <algorithm>

#include "positive_definite.h"

namespace tvfreq::sinusoids {
namespace {

// In bins of 1 / L.
constexpr double kLongestStep = 0.3, kMerged = 0.15, kEdge = 0.25, kSkirt = 3;
// Log-likelihood ratios against noise alone. A search over all bins needs the higher one.
constexpr double kEvidenceToKeep = 7, kEvidenceToAdd = 25;
// A line elsewhere replaces the weakest tone if it has this many times its energy.
constexpr double kOutshine = 2;
constexpr int kLeastFreedom = 4;

int weakest(const Measurement& found) {
    const auto first = found.energies.begin();
    return std::min_element(first, first + found.count) - first;
}

}  // namespace

void Solver::solve(Measurement& found) const {
    if (segment_.freedom(tones_) < kLeastFreedom) {
        found = {};
        return;
    }
    do iterate(found);
    while (drop_doubtful(found));

    if (found.count == tones_) {
        const int tone = weakest(found);
        const double needed = kOutshine * found.energies[tone];
        if (found.noise * segment_.freedom(tones_) < needed) return;
        if (segment_.strongest_left().energy < needed) return;
        found.drop(tone);
        iterate(found);
    }
    // A strong tone looks doubtful until its neighbours are in the fit, so add all, then judge.
    for (int missing = tones_ - found.count; missing > 0; --missing) {
        const Segment::Line line = segment_.strongest_left();
        const double fair_share = segment_.freedom(found.count) / missing;
        if (2 * line.energy < std::min(2 * kEvidenceToAdd, fair_share) * found.noise) break;
        if (is_sideband(line, found)) break;
        found.add(in_band(line.frequency), Measurement::kNew);
        iterate(found);
    }
    while (drop_doubtful(found)) iterate(found);
}

void Solver::iterate(Measurement& found) const {
    const double length = segment_.length();
    for (int pass = 0; pass < iterations_; ++pass) {
        const Whitened equations = segment_.whiten(found.frequencies, found.count);
        found.covariance = equations.information;
        for (int tone = 0; tone < found.count; ++tone) {
            double& information = found.covariance(tone, tone);
            found.energies[tone] = information * segment_.energy_per_information();
            information += 1e-5 * information + segment_.rounding();
        }
        if (!invert_positive(found.covariance)) {
            found.drop(weakest(found));
            return iterate(found);
        }
        double explained = 0, longest = 0;
        for (int tone = 0; tone < found.count; ++tone) {
            double step = 0;
            for (int other = 0; other < found.count; ++other) {
                step += found.covariance(tone, other) * equations.gradient[other];
            }
            step = std::clamp(step, -kLongestStep / length, kLongestStep / length);
            found.frequencies[tone] = in_band(found.frequencies[tone] + step);
            explained += step * equations.gradient[tone];
            longest = std::max(longest, std::abs(step));
        }
        const double left = std::max(equations.residual - explained, 1e-3 * equations.residual);
        found.noise = left / segment_.freedom(found.count) + segment_.rounding();
        if (drop_merged(found)) return iterate(found);
        if (longest * length < tolerance_) return;
    }
}

// A moving tone leaves a line on each side, with at most half the energy that is in its phase.
// Neighbours leave as much in its amplitude.
bool Solver::is_sideband(Segment::Line line, const Measurement& found) const {
    double skirts = 0, in_phase = 0, in_amplitude = 0;
    for (int tone = 0; tone < found.count; ++tone) {
        const double bins = wrap(line.frequency - found.frequencies[tone]) * segment_.length();
        const double nearness = std::min(kSkirt * kSkirt / (bins * bins), 1.0);
        const double motion = segment_.bend(tone) + segment_.slip(tone);
        skirts += motion * nearness * nearness;
        in_phase += motion * nearness;
        in_amplitude += segment_.flutter_beyond(tone, found.noise) * nearness;
    }
    return line.energy < skirts && in_phase > kLone * in_amplitude;
}

bool Solver::drop_merged(Measurement& found) const {
    for (int tone = 1; tone < found.count; ++tone) {
        for (int other = 0; other < tone; ++other) {
            const double apart = wrap(found.frequencies[tone] - found.frequencies[other]);
            if (std::abs(apart) * segment_.length() < kMerged) {
                found.drop(found.energies[tone] < found.energies[other] ? tone : other);
                return true;
            }
        }
    }
    return false;
}

bool Solver::drop_doubtful(Measurement& found) const {
    int worst = -1;
    double worst_margin = 1;
    for (int tone = 0; tone < found.count; ++tone) {
        const bool is_new = found.tracks[tone] == Measurement::kNew;
        const double evidence = found.energies[tone] / (2 * found.noise);
        const double margin = evidence / (is_new ? kEvidenceToAdd : kEvidenceToKeep);
        if (margin < worst_margin) {
            worst = tone;
            worst_margin = margin;
        }
    }
    if (worst >= 0) found.drop(worst);
    return worst >= 0;
}

double Solver::in_band(double frequency) const {
    const double edge = kEdge / segment_.length();
    return complex_ ? wrap(frequency) : std::clamp(frequency, edge, 0.5 - edge);
}

}  // namespace tvfreq::sinusoids

#include "line_fit.h"

namespace tvfreq::sinusoids {
namespace {

constexpr int kMostSteps = 12;
// In bins. The steps on a moving tone shrink slowly, and would keep a part of the rough bias.
constexpr double kConverged = 0.002;
// Another line must have this many times the energy of the model's own to be given instead.
constexpr double kLoyalty = 2;
// Narrow noise has poles that ring too, so other lines join only if each leaves this share.
constexpr double kJointGain = 0.01, kLeastJointGain = 1e-6;
// In bins. Nearer 0 Hz or Nyquist, a real tone cannot be told from its mirror image.
constexpr double kGuard = 0.75;

}  // namespace

std::optional<LineFit::Line> LineFit::operator()(const float* samples, int length,
                                                 const Measurement& lines, double most_left) {
    if (length < kShortest || length > kLongest || !segment_.load(samples, length)) return {};
    const std::optional<Line> joint = lines.count > 1 ? fit(lines) : std::nullopt;
    Measurement first = lines;
    first.count = std::min(first.count, 1);
    std::optional<Line> line = fit(first);
    if (line && !(line->left < most_left)) line.reset();
    if (!joint) return line;
    const double gain = std::max(std::pow(kJointGain, lines.count - 1), kLeastJointGain);
    return joint->left < (line ? gain * line->left : most_left) ? joint : line;
}

LineFit::Wander LineFit::wander() {
    return {segment_.bend(0) / (2 * noise_), segment_.flutter(0) / (3 * noise_)};
}

std::optional<LineFit::Line> LineFit::fit(Measurement lines) {
    Solver(segment_, complex_, std::max(lines.count, 1), kMostSteps, kConverged).solve(lines);
    int best = -1;
    double most = 0;
    for (int tone = 0; tone < lines.count; ++tone) {
        const double energy = lines.energies[tone] * (lines.tracks[tone] == 0 ? kLoyalty : 1);
        if (energy > most) {
            most = energy;
            best = tone;
        }
    }
    if (best < 0) return {};
    const double frequency = lines.frequencies[best];
    const double to_edge = (0.25 - std::abs(frequency - 0.25)) * segment_.length();
    if (!complex_ && to_edge < kGuard) return {};
    noise_ = lines.noise;
    return Line{frequency, noise_ * (complex_ ? 2 : 1) / segment_.power()};
}

}  // namespace tvfreq::sinusoids

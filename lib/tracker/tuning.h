#pragma once

// The values that decide how the tracker behaves, and why each is what it is.
//
// Evidence and costs are natural logarithms of odds. Times are in the follower's samples, blocks or
// steps; a time constant is 1 / bandwidth, with the bandwidth in radians.

#include <cstdint>

namespace tvfreq::tracker::tuning {

// A hump of noise and a fading carrier differ only in how fast they change. What changes within
// this many input samples is noise: at 48 kHz, anything wider than about 100 Hz.
constexpr double kFastestFading = 256;

// FSK that fills the limits needs this many samples a second for each hertz of their half width.
// It gets them as long as they cost next to nothing; beyond that, the filter's own least rate does.
constexpr double kSharpRate = 12, kCheapHertz = 80e3;

constexpr double kForecastMemory = 32;    // lags; enough for an error bar, and soon out of date
constexpr double kForecastBelief = 0.01;  // in a sweep, against a record that weighs up to 1

namespace search {
constexpr int kShortestFrame = 16;      // fewer samples cannot tell a tone from noise
constexpr int kLongestFrame = 1 << 16;  // reaches -33 dB a sample
// Shorter frames can only find what visibly raises the power, so they rest while it is flat.
constexpr int kShortestRoutineFrame = 1024;
constexpr int kDecimationToOverlap = 24;  // from here on, frames that overlap cost little
constexpr double kPowerRise = 1.5;        // four deviations of a cell's power
constexpr int kRestingDuty = 256;         // at rest, one frame in so many is looked at
constexpr int kLongestRest = 1 << 15;
// Noise passes for a line in one bin in exp(this).
constexpr float kSureLine = 20;
// A long frame may also offer a line that noise would make once in exp(this) frames. Its carrier
// must then prove itself on new samples, which costs less than waiting for a better frame.
constexpr float kTrialLine = 6;
constexpr int kShortestTrialFrame = 512;
// After a loss a hop is likely. For this many frames of each size, trials are taken too, up to the
// size in which the lost signal would have had this SNR.
constexpr int kEagerFrames = 8;
constexpr double kEagerSnr = 64;
constexpr int kLongestBurstFrame = 64;   // a longer one resolves a burst's spectrum
constexpr double kMostRipple = 0.3;      // of the power, over its mean squared: 1 for noise
constexpr int kMostReferenceBins = 128;  // on each side; more would reach past a passband
constexpr double kReferenceQuantile = 0.7;
constexpr double kDisturbingShare =
    0.05;                              // of the power that is left; a weaker outsider is left alone
constexpr double kLeastClearance = 1;  // bins; anything nearer to 0 Hz may be the offset
constexpr double kAbsentShare = 0.25;  // of a line in the residual, that the input still shows
constexpr double kDistrust = 2;  // times the fastest fading; by then longer frames have had a look
constexpr double kLeftOver = 0.25;   // of the power of a line that a carrier has swallowed
constexpr int kBlocksPerFrame = 32;  // at a carrier's start; a block then has an SNR of about 1
constexpr double kResolvedBins = 3;  // a Hann window's main lobe ends at 2
}  // namespace search

namespace past {
constexpr int kFloorLooks = 10;  // with 4 bins a side, the floor is known to a quarter
constexpr int kFloorBins = 4;
constexpr double kFloorMargin = 0.85;  // so that this quarter does not cost sensitivity
constexpr double kBurstFloor = 4;  // times the floor further off, before one frame's few bins count
constexpr int kLevelLooks = 32;
// Noise exceeds its own lower quartile by this much once in 200,000 frames.
constexpr double kNewcomer = 100;
// A carrier's level changes by about this much between looks, and now and then by more.
constexpr double kLevelChange = 0.1, kOddLook = 0.3;
constexpr double kSteadyEvidence = 0.4;  // a look; noise gives -0.6
constexpr double kColoured = 1.6;     // times the floor further off; no trial can be told from that
constexpr double kColouredLine = 24;  // `kSureLine`, and a margin for the floor's error
constexpr double kMasked =
    12;  // in amplitude; a look this much louder was a burst, and says nothing
constexpr int kRestFrames = 8;  // after a frame that showed only noise
}  // namespace past

namespace check {
// The mean cosine of the phase error is 0 with no signal, and 0.45 for the weakest block in use.
constexpr float kLeastCosine = 0.2f;
constexpr float kDoubtToUnlock = 5, kDoubtToDrop = 16;  // 25 and 80 blocks of nothing
// The variance of the envelope over its squared mean, within the loop: 0.27 for noise.
constexpr double kMostRipple = 0.14;
// A few blocks of noise can be steady by chance, so a new carrier is allowed less at first.
constexpr double kFirstRipple = 0.01, kYoungRipple = 0.09;
constexpr int kYouth = 128, kInfancy = 64;  // blocks
constexpr double kLouder = 8;          // in amplitude; fading never rises so far above its mean
constexpr double kRippleSpans = 4;     // of the fastest fading
constexpr float kProof = 24;           // in cosines; three deviations of a whole youth of noise
constexpr double kFilteredDraws = 12;  // before a lock; behind a filter, fewer look like a tone
constexpr double kGap = 0.15;   // of the line's amplitude; a pulse that has ended is no ripple
constexpr double kDrowned = 4;  // a block's noise over the carrier's power
}  // namespace check

namespace noise {
constexpr int kNearScales =
    3;  // octaves that always count: a channel's own filter lies within them
// Noise moves a carrier as much along as across. Much more across is modulation.
constexpr double kMostAnisotropy = 6;
// A coarser scale is less certain, and the largest of several errs high.
constexpr double kNearScaleShare = 0.85, kFarScaleShare = 0.65;
constexpr double kOutlier = 10;  // times the average; a chi-square passes it once in 600
constexpr double kFinestMemory = 256, kCoarseMemory = 64, kRecentMemory = 14;  // values averaged
constexpr double kUnfollowedMemory =
    16;                           // time constants, so that it does not swing with the error
constexpr int kJitterScales = 4;  // a sine's peak spans three
constexpr double kFlat = 3;       // the least wander, a random walk of the phase, would give 64
constexpr double kJitterMemory = 32768;  // samples
constexpr double kMostJitter = 0.2;      // radians squared; the line then keeps most of the power
constexpr double kFirstWeight = 6;
// The recent average strays this far by chance less than once in a thousand.
constexpr double kLevelRise = 2.2, kLevelFall = 5;
// Four values in a row so far from the average are no chance: the level has changed.
constexpr double kLevelJump = 30;
constexpr double kPriorSpans = 12;  // of the coarsest scale, by when that has a value of its own
}  // namespace noise

namespace burst {
constexpr double kMemory = 4, kLevelMemory = 32, kStrayMemory = 256;  // blocks
constexpr double kFar = 6;          // times the usual stray of the size; 3.5 deviations
constexpr double kUnusual = 2.5;    // times the usual density; so short an average errs that much
constexpr double kSizeShare = 2.3;  // in noise alone, a size varies this much less than either part
// Too low a value would let noise pass for a jump, so it errs high, and lingers.
constexpr double kMargin = 1.4, kMostSkew = 3, kDecay = 0.88;
constexpr double kMostAnisotropy = 10;  // a hop through a filter moves the phase by more than that
constexpr double kShapeless = 0.3;      // noise gives 1
constexpr double kRingBlocks = 24;      // ringing stays alike from block to block, and so adds up
// The first event after such a calm is undone if the envelope rings within so many blocks.
constexpr int kCalm = 1024, kProbation = 48;
constexpr int kLongest = 512;  // blocks; what lasts longer is the new level of the noise
}  // namespace burst

namespace ending {
constexpr double kFall = 16;  // in amplitude, within so many blocks; no fade is that quick
constexpr int kBlocks = 8, kWait = 256;
}  // namespace ending

namespace rest {
constexpr double kQuickMemory = 8, kSlowMemory = 128;  // reviews
constexpr double kLeastWobble = 16;  // in variance, over that of the mean's own movement
}  // namespace rest

namespace offset {
constexpr int kMemory =
    search::kLongestFrame;            // so that every tone that can be found keeps its level
constexpr double kOutlier = 10;       // times the usual size; a spike or a burst is no new offset
constexpr float kFaintImage = 1e-4f;  // below the filter's own ripple
constexpr float kPlainImage = 0.05f;  // enough to mislead a loop that can see its beat
}  // namespace offset

namespace smoothing {
// A block lasts at least 2^-11 time constants, so this looks 8 time constants ahead or more.
constexpr int kStepsAhead = 1 << 14;
constexpr int64_t kLongestLag = 1 << 25;  // so that a pipe with no signal still gives rows
constexpr int kLongestMemory = 1 << 20;   // samples kept for tracking back; 16 MB
constexpr int kFramesBack = 8;  // a signal that was there any longer would have been found sooner
constexpr int kShortestFade = 64;  // samples; seams that come more often are only noise
constexpr double kWidestSeam = 5;  // deviations; a larger change is news, and must not be faded
}  // namespace smoothing

}  // namespace tvfreq::tracker::tuning

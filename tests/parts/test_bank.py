"""The bank of lib/tracker/bank.h against a twin that takes one lane at a time, with matrices."""

from dataclasses import dataclass

import numpy as np
import pytest
from signals import noise

from tvfreq._core.native import extension

LANES, COAST = 32, 16
MOST_EVIDENCE = 10
RADIANS_SQUARED = 4 * np.pi**2
UPPER = np.triu_indices(3)
START = np.array([0.01, 1e-3, 1e-5, 1e-3, 2e-5, 1e-7, 1e-5, 2e-8, 1e-8])
DRIFTS, JUMPS, CHIRPS, COST, SLACK, LIFETIME = slice(0, 3), slice(3, 6), 6, 7, 8, 9


def entries():
    """Two ladders, the coasting lane, and jumps of each kind."""
    rows = np.zeros((LANES, 10))
    rows[:8, 1] = 1e-13 * 16.0 ** np.arange(8)
    rows[8:16, 2] = 1e-18 * 64.0 ** np.arange(8)
    rows[16:, 1] = 1e-9
    rows[17:21, 3] = 1 / 12, 0.01, 1e-3, 1e-3
    rows[18:21, 4] = 1e-2, 1e-3, 1e-5
    rows[21:25, 5] = np.logspace(-5, -8, 4)
    rows[25:, 0] = np.logspace(-6, -3, 7)
    rows[8:16, CHIRPS] = rows[21:25, CHIRPS] = 1
    rows[:, COST] = np.linspace(3, 12, LANES)
    rows[:, SLACK] = 2.5
    rows[:, LIFETIME] = np.where(rows[:, JUMPS].any(axis=1), 10, 1e30)
    return rows


ENTRIES = entries()


def new_bank(rows=ENTRIES):
    return extension._parts.Bank(rows.reshape(4, 8, 10).transpose(0, 2, 1), START)


def transition(dt):
    return np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]])


def process_noise(drifts):
    """The integral over one step of what three random walks add. Gauss's rule is exact here."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    steps = transition((nodes[0] + 1) / 2), transition(0.5), transition((nodes[2] + 1) / 2)
    return sum(w / 2 * f @ np.diag(drifts) @ f.T for w, f in zip(weights, steps, strict=True))


NOISES = [process_noise(row[DRIFTS]) for row in ENTRIES]


@dataclass
class Lane:
    x: np.ndarray
    p: np.ndarray
    score: float = 0
    age: float = 0

    @classmethod
    def of(cls, row):
        p = np.zeros((3, 3))
        p[UPPER] = p.T[UPPER] = row[3:9]
        return cls(row[:3].astype(float), p, *row[9:])

    def advance(self, dt, oscillator_rate):
        f = transition(dt)
        self.x = f @ self.x - oscillator_rate * np.array([dt * dt / 2, dt, 0])
        self.x[0] -= np.rint(self.x[0])
        self.p = f @ self.p @ f.T

    def update(self, lane, re, im, concentration, information, absence, temper):
        self.age += 1
        if lane == COAST:
            self.score -= np.clip(-absence, 0, MOST_EVIDENCE)
            return
        prior = 1 / min(self.p[0, 0] * RADIANS_SQUARED, 4)
        error = np.angle(complex(re, im)) - 2 * np.pi * self.x[0]
        posterior = prior + concentration * np.exp(1j * error)
        misfit = temper * (prior + concentration - abs(posterior)) + max(absence, 0)
        vagueness = np.log(max(abs(posterior) / prior, 0.5)) / 2
        if lane // 8 == 2 and ENTRIES[lane, 3] > 0 and misfit > 5.5:
            self.score -= 100
        else:
            self.score -= min(misfit + vagueness, max(vagueness + 1, MOST_EVIDENCE))
        if misfit < MOST_EVIDENCE:
            column, gain = self.p[0], min(self.p[0, 0] * information * RADIANS_SQUARED, 1e4)
            self.x = self.x + column / column[0] * np.angle(posterior) / (2 * np.pi)
            self.p = self.p - np.outer(column, column) / column[0] * gain / (1 + gain)

    def reseeded(self, lane, source):
        entry = ENTRIES[lane]
        is_stale = self.age > entry[LIFETIME] and self.score < 0
        if self.score >= -entry[COST] - entry[SLACK] and not is_stale:
            return self
        x, p = source.x.copy(), source.p.copy()
        if lane < 8 and x[2] ** 2 < 4 * p[2, 2]:
            x, p = x - p[2] * x[2] / p[2, 2], p - np.outer(p[2], p[2]) / p[2, 2]
        if source.p[2, 2] == 0:
            p[2, 2] = 0.3 * p[1, 1] * min(p[1, 1] / p[0, 0], 0.01)
        kept = np.array([1, 1, entry[CHIRPS]])
        return Lane(x * kept, (p + np.diag(entry[JUMPS])) * np.outer(kept, kept), -entry[COST])


def twin_of(bank):
    return [Lane.of(row) for row in bank.lanes().astype(float)]


def assert_alike(bank, twin):
    """To a small share of each lane's own deviations."""
    for lane, (ours, theirs) in enumerate(zip(twin_of(bank), twin, strict=True)):
        deviations = np.sqrt(np.diag(theirs.p))
        assert np.all(np.abs(ours.x - theirs.x) <= 2e-3 * deviations + 1e-6 * np.abs(theirs.x)), (
            lane
        )
        assert np.all(np.abs(ours.p - theirs.p) <= 2e-3 * np.outer(deviations, deviations)), lane
        assert abs(ours.score - theirs.score) < 2e-3 and ours.age == theirs.age, lane


def measurement(mean, variance, temper=1.0):
    size = abs(mean)
    absence = (1 - 2 * size) / variance
    z = mean.real / size, mean.imag / size, 2 * size / variance, 2 / variance, absence, temper
    return np.float32(z).astype(float)


@pytest.mark.parametrize(("variance", "temper"), [(1e-3, 1), (0.05, 1), (0.05, 0.3), (1.5, 1)])
def test_every_step_matches_the_twin(variance, temper):
    time = np.arange(160)
    phase = 0.01 + 1e-3 * time + 0.04 * np.maximum(time - 50, 0) + 0.3 * (time > 90)
    phase += 1e-4 * np.maximum(time - 100, 0) ** 2
    means = np.exp(2j * np.pi * phase) * (abs(time - 135) > 5) + variance**0.5 * noise(160, 0)
    bank, winner, winners, oscillator = new_bank(), 0, set(), np.zeros(3)
    for mean in means:
        # The twin starts each stage from the bank's state, or one rounding could part them.
        twin = twin_of(bank)
        z = measurement(mean * np.exp(-2j * np.pi * oscillator[0]), variance, temper)
        for index, lane in enumerate(twin):
            lane.update(index, *z)
        best = max(lane.score for lane in twin)
        for lane in twin:
            lane.score -= best
        winner = bank.update(z, winner)
        winners.add(winner)
        assert_alike(bank, twin)
        assert bank.lanes()[winner, 9] == 0

        twin, belief = twin_of(bank), bank.lanes()[winner, :9].astype(float)
        bank.reseed(belief)
        assert_alike(bank, [lane.reseeded(i, Lane.of(belief)) for i, lane in enumerate(twin)])

        twin = twin_of(bank)
        for lane, added in zip(twin, NOISES, strict=True):
            lane.x[:2] -= belief[:2]
            lane.advance(1, belief[2])
            lane.p += added
        bank.predict(belief[:3])
        assert_alike(bank, twin)
        oscillator = transition(1) @ [*(oscillator[:2] + belief[:2]), belief[2]]
    assert len(winners) >= 3


def test_with_a_strong_signal_a_lane_is_the_textbook_kalman_filter():
    bank, variance, index = new_bank(), 1e-3, 11
    kalman = twin_of(bank)[index]
    phase_variance = variance / 2 / RADIANS_SQUARED
    time = np.arange(300)
    phases = 0.01 + 1e-3 * time + 1e-6 * time**2 + (2 * phase_variance) ** 0.5 * noise(300, 0).real
    for phase in phases:
        gain = kalman.p[0] / (kalman.p[0, 0] + phase_variance)
        kalman.x += gain * (phase - kalman.x[0])
        kalman.p -= np.outer(gain, kalman.p[0])
        kalman.advance(1, 0)
        kalman.p += NOISES[index]
        bank.update(measurement(np.exp(2j * np.pi * phase), variance), index)
        bank.predict([0, 0, 0])
    ours = twin_of(bank)[index]
    assert np.all(np.abs(ours.x - kalman.x) < 0.05 * np.sqrt(np.diag(kalman.p)))
    np.testing.assert_allclose(ours.p, kalman.p, rtol=1e-3)


@pytest.mark.parametrize("factor", [0.25, 2])
def test_resizing_moves_to_the_new_centre_and_unit(factor):
    bank = new_bank()
    twin, unit = twin_of(bank), factor ** np.arange(3.0)
    bank.resize_block(factor, 3e-4)
    bank.predict([0, 0, 0])
    for lane, entry in zip(twin, ENTRIES, strict=True):
        lane.advance((factor - 1) / 2, 3e-4)
        lane.x, lane.p = lane.x * unit, lane.p * np.outer(unit, unit)
        lane.advance(1, 0)
        lane.p += process_noise(entry[DRIFTS] * factor * unit**2)
    assert_alike(bank, twin)


def test_the_blend_is_the_mixture_of_the_lanes():
    bank = new_bank()
    for mean in 1 + 0.3 * noise(20, 0):
        bank.predict([0, 0, 0])
        bank.update(measurement(mean, 0.09), 0)
    twin, ahead = twin_of(bank), transition(0.75)
    weights = [max(1 + lane.score / 8, 0) ** 8 for lane in twin]
    mean = np.average([lane.x for lane in twin], axis=0, weights=weights)
    spreads = [(lane.x[1] - mean[1]) ** 2 + (ahead @ lane.p @ ahead.T)[1, 1] for lane in twin]
    expected = mean[1], mean[2], np.average(spreads, weights=weights)
    np.testing.assert_allclose(bank.blend(0.75), expected, rtol=1e-3)

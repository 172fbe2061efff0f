"""J. Gal, A. Câmpeanu, I. Nafornita, "A Kalman Filtering Algorithm for the Estimation of Chirp
Signals in Gaussian Noise", 2007."""

from math import factorial
from typing import ClassVar

import numpy as np

import tvfreq

TURN = 2 * np.pi


def wrap(radians: float) -> float:
    return (radians + np.pi) % TURN - np.pi


class PolarKalman(tvfreq.Recursion):
    """Gal's filter. The state x is the amplitude, the phase and its derivatives (eq. 16)."""

    OUTPUTS: ClassVar = {
        "frequency": tvfreq.HERTZ,
        "amplitude": tvfreq.PLAIN,
        "phase": tvfreq.RADIANS,
        "chirp_rate": tvfreq.HERTZ_PER_SECOND,
        "std": tvfreq.HERTZ,
    }

    order = tvfreq.Whole(2, "M, of the phase polynomial", low=1, high=4)
    noise_variance = tvfreq.Number(0.01, "σw²", low=0, open_low=True, change="live")
    amplitude_variance = tvfreq.Number(1.799e-3, "σv²", low=0, change="live")
    start_frequency = tvfreq.Number(0.0, "the frequency expected at the start, in Hz")
    start_std = tvfreq.Number(None, "its deviation; default the whole band", low=0, open_low=True)

    def start(self) -> None:
        size = self.order + 2
        # R spans 20 decades, which is more than a double holds.
        self.F = np.eye(size, dtype=np.longdouble)  # eq. 20
        for i in range(1, size):
            self.F[i, i:] = [1 / factorial(k) for k in range(size - i)]
        self.H = np.eye(2, size)  # eq. 25
        # The paper gives no first state.
        self.x = np.zeros(size, np.longdouble)
        self.x[2] = TURN * self.start_frequency / self.samp_rate
        spread = self.start_std / self.samp_rate if self.start_std else 12**-0.5
        self.R = np.diag((TURN * np.r_[1e15, 1e3, spread * 0.01 ** np.arange(self.order)]) ** 2)
        self.started = False

    def step(self, y: complex) -> dict:
        F, H, x, R = self.F, self.H, self.x, self.R
        if self.started:
            x = F @ x  # eq. 29
            R = F @ R @ F.T  # eq. 30
            R[0, 0] += self.amplitude_variance
        if y != 0:  # which has no angle
            if not self.started:
                x[0], self.started = abs(y), True
            Q = self.noise_variance / 2 * np.diag([1, 1 / x[0] ** 2])  # eq. 31
            K = R @ H.T / np.diag(H @ R @ H.T + Q)  # eq. 26, whose matrix is diagonal
            x = x + K @ [abs(y) - x[0], wrap(np.angle(y) - x[1])]  # eq. 27
            kept = np.eye(len(x)) - K @ H
            R = kept @ R @ kept.T + K @ Q @ K.T  # eq. 28, in Joseph's form
        self.x, self.R = x, R
        return {
            "amplitude": x[0],
            "phase": wrap(x[1]) / TURN,
            "frequency": wrap(x[2]) / TURN,
            "chirp_rate": x[3] / TURN if self.order > 1 else 0,
            "std": np.sqrt(R[2, 2]) / TURN,
        }

    def skip(self) -> dict:
        return self.step(0)

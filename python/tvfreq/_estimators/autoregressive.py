"""What the estimators that fit an AR model share."""

import numpy as np
from numpy.typing import ArrayLike

from tvfreq._core.estimator import Estimator
from tvfreq._core.track import Track


class AutoRegressive(Estimator):
    """`coefficients` holds a_1 to a_p of the predictor s(n) = a_1 s(n-1) + ... + a_p s(n-p).

    For complex input, kernels and blocks give each as two columns: real part, imaginary part.
    """

    def spectrum(self, track: Track, frequencies: ArrayLike) -> np.ndarray:
        """The AR power spectrum for unit driving noise: a row per sample, a column per Hz value."""
        lags = np.arange(1, track.coefficients.shape[1] + 1)
        turns = np.outer(lags, np.asarray(frequencies, float) / self.samp_rate)
        response = np.abs(1 - track.coefficients @ np.exp(-2j * np.pi * turns)) ** 2
        return 1 / np.maximum(response, np.finfo(float).eps ** 2)

    def _ar_order(self) -> int:
        """By default one pole per tone and side of the spectrum."""
        return self._values["order"] or (2 if self._is_real else 1)

    def _width(self, output: str) -> int:
        if output == "coefficients":
            return self._ar_order() * (1 if self._is_real else 2)
        return 1

"""Lee, Lim and Sung's Kalman filter with a variable fading memory."""

from typing import Any, ClassVar

from tvfreq._core.estimator import HERTZ, PLAIN, Output
from tvfreq._core.parameters import Matrix, Number, refuse, variant_parameter
from tvfreq._estimators.transitional import Transitional, matrix_setting, order_parameter


class VfmKalman(Transitional):
    """Follows an AR model with a memory that shortens when the signal changes."""

    method = "vfm_kalman"
    OUTPUTS: ClassVar[dict[str, Output]] = {
        "frequency": HERTZ,
        "forgetting": PLAIN,
        "coefficients": PLAIN,
    }

    order = order_parameter()
    forgetting = Number(
        None, "a fixed forgetting factor λ; default variable", low=0.01, high=1, change="live"
    )
    memory = Number(
        64.0,
        "how many samples a variable λ remembers of a steady signal; robust variant",
        low=4,
        high=1e9,
        change="live",
    )
    min_forgetting = Number(
        None, "the floor of a variable λ; default 1 / (5 order)", low=0.01, high=1, change="live"
    )
    variant = variant_parameter()
    error_budget = Number(
        0.01,
        "J1, the weighted squared error that the memory holds; paper variant",
        low=1e-80,
        high=1e80,
        change="live",
    )
    noise_variance = Number(
        1.0, "R, the driving noise's variance; paper variant", low=1e-80, high=1e80, change="live"
    )
    start_variance = Number(
        100.0, "the diagonal of P at the start; paper variant", low=1e-80, high=1e80
    )
    transition = Matrix(
        "Φ, which takes the coefficients from one sample to the next; default I; paper variant"
    )

    def _check_together(self) -> None:
        super()._check_together()
        if self.variant == "robust" and self._transition() is not None:
            raise refuse("transition", self.transition, "None unless variant is 'paper'")

    def _kernel_name(self) -> str:
        if self.variant == "paper":
            return "vfm_kalman_paper"
        return "vfm_kalman_tone" if self._fits_one_tone() else "vfm_kalman_general"

    def _kernel_settings(self) -> dict[str, Any]:
        return {
            "order": self._ar_order(),
            "forgetting": self.forgetting or 0,
            "memory": self.memory,
            "min_forgetting": self.min_forgetting or 1 / (5 * self._ar_order()),
            "error_budget": self.error_budget,
            "noise_variance": self.noise_variance,
            "start_variance": self.start_variance,
            "transition": matrix_setting(self._transition()),
        }

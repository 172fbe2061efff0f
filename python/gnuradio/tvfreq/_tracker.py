"""The tracker's blocks, and the Doppler corrector's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gnuradio.tvfreq._stage_block import EstimatorBlock
from gnuradio.tvfreq._tracking import TrackingBlock
from tvfreq import DopplerCorrector, Tracker


class TrackerBlock(EstimatorBlock, TrackingBlock):
    _STAGE = Tracker

    def _check_outputs(self, stage: Any, outputs: Iterable[str]) -> tuple[str, ...]:
        # With no ports, it is a sink that only sends messages.
        return () if outputs in ((), []) else super()._check_outputs(stage, outputs)


class tracker_cf(TrackerBlock):
    """Finds and follows carriers with no tuning; tags lock and loss, reports, and steers."""

    _INPUT_TYPE = "complex"


class tracker_ff(TrackerBlock):
    """`tracker_cf` for real input."""

    _INPUT_TYPE = "real"


class doppler_correct_cc(TrackingBlock):
    """Shifts the tracked carrier to 0 Hz, with continuous phase; tags, reports and steers."""

    _STAGE = DopplerCorrector

    def __init__(self, samp_rate: float, **parameters: Any) -> None:
        stage = self._make_stage(samp_rate, parameters)
        super().__init__(stage, np.complex64, np.complex64, [("corrected", 0)], parameters)

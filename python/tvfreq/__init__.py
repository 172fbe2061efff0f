"""Instantaneous frequency estimators on numpy arrays. The blocks are in `gnuradio.tvfreq`."""

from tvfreq._emif import Emif as Emif
from tvfreq._emif import EmifFit as EmifFit
from tvfreq._estimator import Estimator as Estimator
from tvfreq._hilbert import Hilbert as Hilbert
from tvfreq._lp_kalman import LpKalman as LpKalman
from tvfreq._recording import estimate as estimate
from tvfreq._track import Track as Track

__version__ = "0.1.0"

"""Instantaneous frequency estimators on numpy arrays. The blocks are in `gnuradio.tvfreq`."""

from tvfreq._doppler import DopplerCorrector as DopplerCorrector
from tvfreq._emif import Emif as Emif
from tvfreq._emif import EmifFit as EmifFit
from tvfreq._estimator import Estimator as Estimator
from tvfreq._fir_ml import FirML as FirML
from tvfreq._hilbert import Hilbert as Hilbert
from tvfreq._lp_kalman import LpKalman as LpKalman
from tvfreq._polar_kalman import Chirp as Chirp
from tvfreq._polar_kalman import PolarKalman as PolarKalman
from tvfreq._recording import estimate as estimate
from tvfreq._track import Track as Track
from tvfreq._tracker import Tracker as Tracker
from tvfreq._vfm_kalman import VfmKalman as VfmKalman

__version__ = "0.1.0"

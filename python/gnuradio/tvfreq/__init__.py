"""GNU Radio blocks that estimate instantaneous frequency."""

from gnuradio.tvfreq._hilbert import hilbert_fc as hilbert_fc
from gnuradio.tvfreq._stage_block import EstimatorBlock

from tvfreq._estimator import ESTIMATORS

for _method, _stage in ESTIMATORS.items():
    for _suffix, _type in (("cf", "complex"), ("ff", "real")):
        _name = f"{_method}_{_suffix}"
        globals()[_name] = type(_name, (EstimatorBlock,), {"_STAGE": _stage, "_INPUT_TYPE": _type})

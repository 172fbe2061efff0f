"""Numbers with only the digits that their error supports."""

import math

_MOST_DECIMALS = 9


def rounded(value: float, error: float, sign: str = "") -> str:
    """The last digit shown is in the place of the error's first. `sign` may be "+"."""
    decimals = _MOST_DECIMALS
    if not math.isfinite(error):
        decimals = 0
    elif error > 0:
        decimals = min(-math.floor(math.log10(error)), _MOST_DECIMALS)
    return f"{round(value, decimals) + 0.0:{sign}.{max(decimals, 0)}f}"

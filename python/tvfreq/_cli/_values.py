"""Numbers as people type them, for argparse's `type`."""

import math
import re
from argparse import ArgumentTypeError
from decimal import Decimal

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
# A lone "m" is refused: rtl_sdr reads it as mega, and SI as milli.
_PREFIXES = {"": "1", "k": "1e3", "K": "1e3", "M": "1e6", "G": "1e9"}
_SECONDS = {"": "1", "s": "1", "ms": "1e-3", "us": "1e-6", "µs": "1e-6", "min": "60", "h": "3600"}


def _scaled(text: str, factors: dict[str, str], unit: str, examples: str) -> float:
    match = re.fullmatch(f"{_NUMBER}({'|'.join(factors)}){unit}", text)
    # Decimal, so that 8.2M is 8200000 exactly.
    value = float(Decimal(match[1]) * Decimal(factors[match[2]])) if match else math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"{text!r} is not a value such as {examples}")
    return value


def _above_zero(value: float, text: str) -> float:
    if value <= 0:
        raise ArgumentTypeError(f"{text!r} must be above 0")
    return value


def number(text: str) -> float:
    """48000, -12.5k, 2.4M, 437.5MHz."""
    return _scaled(text, _PREFIXES, "(?i:hz|sps|s/s)?", "48000, 12.5k or 2.4M")


def positive_number(text: str) -> float:
    return _above_zero(number(text), text)


def seconds(text: str) -> float:
    """A time above 0: 0.5, 10ms, 2min."""
    return _above_zero(_scaled(text, _SECONDS, "", "0.5, 10ms or 2min"), text)


def count(text: str) -> int:
    """A whole number from 1."""
    value = positive_number(text)
    if not value.is_integer():
        raise ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)

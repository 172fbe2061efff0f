"""Reads the messages of the `cmd` port."""

from typing import Any

import pmt


def brief(value: Any) -> str:
    try:
        return pmt.write_string(value)[:80]
    except (ValueError, RuntimeError):
        return "(unprintable)"


def changes_in(message: Any) -> dict[str, Any]:
    """The parameters in a (name . value) pair or a dictionary of them."""
    if _is_setting(message):
        return {pmt.symbol_to_string(pmt.car(message)): _plain(pmt.cdr(message))}
    changes: dict[str, Any] = {}
    while pmt.is_pair(message) and _is_setting(pmt.car(message)):
        changes = changes | changes_in(pmt.car(message))
        message = pmt.cdr(message)
    if not pmt.is_null(message):
        raise ValueError("it must be a (name . value) pair or a dictionary")
    return changes


def _is_setting(message: Any) -> bool:
    return pmt.is_pair(message) and pmt.is_symbol(pmt.car(message))


def _plain(value: Any) -> Any:
    kinds = (pmt.is_null, pmt.is_bool, pmt.is_symbol, pmt.is_number)
    if not any(is_kind(value) for is_kind in kinds):
        raise ValueError("a value must be a number, a symbol, a boolean or nil")
    return pmt.to_python(value)

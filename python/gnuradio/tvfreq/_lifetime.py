"""Keeps a block alive while a flowgraph uses it, and no longer.

GNU Radio's C++ side calls into a Python block without owning a reference to it, and does not say
when it has let go. The use count of the shared pointer to the C++ half does.
"""

import ctypes
import gc
import sys
from collections.abc import Callable
from typing import Any

from gnuradio import gr

_WORD = ctypes.sizeof(ctypes.c_void_p)

# Blocks that Python has dropped but a flowgraph has not.
_orphans: dict[int, "KeptWhileConnected"] = {}


def _use_counter(gateway: Any) -> ctypes.c_int | None:
    """A view of the use count, or None where this pybind11 lays its objects out differently."""
    # After Python's header come the C++ object's address, then the shared pointer's two words.
    value, shared, control = (ctypes.c_void_p * 3).from_address(id(gateway) + object.__basicsize__)
    if not (value and control and value == shared):
        return None
    counter = ctypes.c_int.from_address(control + _WORD)
    alone = counter.value
    one_more_user = gr.endpoint(gateway, 0)
    follows = counter.value == alone + 1
    del one_more_user
    return counter if follows else None


def _release_orphans() -> None:
    for key, block in _orphans.copy().items():
        if not block._is_used():
            _orphans.pop(key, None)


def _before_collection(phase: str, info: dict[str, int]) -> None:
    if phase == "start" and info["generation"] == 2:
        _release_orphans()


gc.callbacks.append(_before_collection)


class KeptWhileConnected:
    """A mixin for gateway blocks, which call `_watch_users` once they have their `gateway`."""

    gateway: Any
    _unused: tuple[int, int] | None = None

    def _watch_users(self) -> None:
        _release_orphans()
        self._counter = _use_counter(self.gateway)
        self._unused = self._users()

    def _users(self) -> tuple[int, int]:
        return -1 if self._counter is None else self._counter.value, sys.getrefcount(self.gateway)

    def _is_used(self) -> bool:
        # With no count to go by, a leak is better than a crash.
        return self._counter is None or self._users() != self._unused

    def __del__(self, exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if self._unused and not exiting() and self._is_used():
            _orphans[id(self)] = self

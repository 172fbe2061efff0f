"""A progress bar on standard error, if that is a terminal."""

import sys
from contextlib import suppress
from typing import Any, Self


class ProgressBar:
    def __init__(self, unit: str, hidden: bool) -> None:
        self._bar: Any = None
        self._cleared = True
        if sys.stderr.isatty() and not hidden:
            # `make install` brings no Python packages, and the work can be done without this one.
            with suppress(ImportError):
                from tqdm import tqdm

                # Its monitor is a thread, which a process that forks must not have.
                tqdm.monitor_interval = 0
                self._bar = tqdm(unit=unit, unit_scale=unit == "S", leave=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, done: int, total: int | None) -> None:
        if self._bar is not None:
            self._bar.total = total
            self._bar.update(done - self._bar.n)
            if self._cleared:
                self._bar.refresh()
            self._cleared = False

    def clear(self) -> None:
        """Makes room for a message, until the next `show`."""
        if self._bar is not None:
            self._bar.clear()
            self._cleared = True

"""A gr.sync_block made safe and quick: lifetime, exceptions, and the size and cost of calls."""

import ctypes
import sys
import time
import traceback
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from gnuradio.tvfreq._lifetime import KeptWhileConnected

_WORK_DONE = -1
_STOCK_CALL, _LARGEST_MULTIPLE = 1 << 12, 1 << 15
# stop() and setters wait for the call under way, so calls are cut to about this long.
_CALL_SECONDS = 0.05
_SMALLEST_CALL = 16

_address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
# One type for buffers of every length: making a type per call is what slows the stock gateway.
_memory_at: Any = (ctypes.c_char * (sys.maxsize // 2)).from_address


def _arrays(capsules: Sequence[Any], dtype: np.dtype, size: int) -> list[np.ndarray]:
    return [np.frombuffer(_memory_at(_address_in(c, None)), dtype, size) for c in capsules]


class GatewayBlock(KeptWhileConnected, gr.sync_block):
    """A subclass defines `work`, and may define `_starting` and `_stopping`. All three may raise.

    The exception is then logged and kept in `error`, and the block ends its part of the run.
    """

    # On fast streams, buffers are enlarged for calls with up to this much signal.
    _BUFFER_SECONDS = 0.05

    def __init__(self, inputs: Sequence[type], outputs: Sequence[type], samp_rate: float) -> None:
        """All inputs are of one type, and so are all outputs."""
        gr.sync_block.__init__(self, type(self).__name__, list(inputs), list(outputs))
        self._watch_users()
        self.error: Exception | None = None
        self._has_failed = False
        self._log = gr.logger(self.gateway.alias())
        self._input_type: np.dtype = np.dtype(inputs[0])
        self._output_type: np.dtype = np.dtype(outputs[0] if outputs else None)
        self._call_limit = _SMALLEST_CALL
        # Buffers are sized from the output multiple, and only then does start() run.
        wanted = int(min(samp_rate * self._BUFFER_SECONDS, _LARGEST_MULTIPLE))
        self._multiple = wanted if wanted > _STOCK_CALL else 1
        self.gateway.set_output_multiple(self._multiple)

    def start(self) -> bool:
        # Left in force, it would hold a slow stream back and drop the tail of a finite one.
        self.gateway.set_output_multiple(1)
        self._has_failed = False
        try:
            self._starting()
        except Exception as error:
            self._fail(error)
        return True

    def stop(self) -> bool:
        self.gateway.set_output_multiple(self._multiple)
        try:
            self._stopping()
        except Exception as error:
            self._fail(error)
        return True

    def _starting(self) -> None:
        """Runs at each start, and so after each unlock()."""

    def _stopping(self) -> None:
        """Runs at each stop, and so at each unlock()."""

    def handle_forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # Asked for more than there is, the scheduler halves the call and asks Python again.
        return [1] * ninputs

    def handle_general_work(
        self, room: int, available: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        if self._has_failed:
            return _WORK_DONE
        size = min(room, self._call_limit, *available)
        began = time.thread_time()
        try:
            self.work(
                _arrays(inputs, self._input_type, size), _arrays(outputs, self._output_type, size)
            )
        except Exception as error:
            self._fail(error)
            return _WORK_DONE
        self.gateway.consume_each(size)
        took = time.thread_time() - began
        if took > _CALL_SECONDS:
            self._call_limit = max(int(size * _CALL_SECONDS / took), _SMALLEST_CALL)
        elif size == self._call_limit and took < _CALL_SECONDS / 4:
            self._call_limit *= 2
        return size

    def _fail(self, error: Exception) -> None:
        if self._has_failed:
            return
        self._has_failed = True
        foreseen = isinstance(error, OSError | ValueError)
        text = str(error) if foreseen else "".join(traceback.format_exception(error))
        self._log.error(f"stopping: {text}")
        # Its frames hold arrays over the flowgraph's buffers, which may be unmapped later.
        traceback.clear_frames(error.__traceback__)
        self.error = error

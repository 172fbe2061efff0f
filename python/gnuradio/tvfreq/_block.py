"""The base of every block: parameters, `cmd` messages, and a radio's tags at their very sample."""

import inspect
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, ClassVar

import numpy as np
import pmt

from gnuradio.tvfreq._gateway import GatewayBlock
from gnuradio.tvfreq._tuning import RADIO_KEYS, RadioOptions, Tuning
from tvfreq._core.parameters import Parameter, make_setter

_CMD = pmt.intern("cmd")
_MOST_WARNINGS = 20


class Block(GatewayBlock):
    """Each of `PARAMETERS` is a keyword and a getter; if it can change, a setter and a command."""

    PARAMETERS: ClassVar[dict[str, Parameter]]
    _OPTIONS: ClassVar[type[RadioOptions]] = RadioOptions

    def __init_subclass__(cls) -> None:
        cls.PARAMETERS = cls._declared_parameters()
        for name, parameter in cls.PARAMETERS.items():
            # A subclass, or one of its parents, may have its own.
            if not hasattr(cls, name):
                setattr(cls, name, _make_getter(name, parameter.help))
            if parameter.change != "never" and not hasattr(cls, f"set_{name}"):
                setattr(cls, f"set_{name}", make_setter(name))
        cls.__signature__ = _spelled_out(cls.__init__, cls.PARAMETERS)

    def __init__(
        self, inputs: Sequence[type], outputs: Sequence[type], samp_rate: float, **parameters: Any
    ) -> None:
        self._options = self._OPTIONS(samp_rate, **self._split(parameters)[0])
        super().__init__(inputs, outputs, self._options.samp_rate)
        self._lock = threading.RLock()
        self._tuning = Tuning(self._options.samp_rate, self._options.center_freq)
        # The samples seen so far. GNU Radio's own count starts again at each unlock().
        self._count = 0
        self._warnings = 0
        self.gateway.message_port_register_in(_CMD)
        # By name only: set_msg_handler would tie the block into a reference cycle.
        self.gateway.set_msg_handler_pybind(_CMD, "_on_command")

    @property
    def parameters(self) -> dict[str, Any]:
        """The present value of each parameter."""
        return self._options.parameters | {"center_freq": self._tuning.center}

    def configure(self, /, **changes: Any) -> None:
        """Changes parameters from any thread. If any is refused, none changes."""
        options, others = self._split(changes)
        with self._lock:
            checked = self._OPTIONS(**self._options.parameters)
            checked.configure(**options)
            self._configure_others(others | {"samp_rate": checked.samp_rate})
            self._options = checked
            tuning = self._tuning.with_rate(checked.samp_rate, self._count)
            # A source that tags its retunes knows better when they take effect.
            if "center_freq" in options and not (tuning.tagged and checked.follow_tags):
                tuning = replace(tuning, center=checked.center_freq)
            self._retune(tuning)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        size, done = len(inputs[0]), 0
        with self._lock:
            for at, tags in self._read_tags(size):
                radio = [tag for tag in tags if pmt.write_string(tag.key) in RADIO_KEYS]
                if radio and self._options.follow_tags:
                    self._advance(inputs, outputs, done, at)
                    done = at
                    self._obey(radio)
                self._pass_on(tags, self._count + at - done)
            self._advance(inputs, outputs, done, size)
        return size

    # What a subclass defines.

    @classmethod
    def _declared_parameters(cls) -> dict[str, Parameter]:
        return cls._OPTIONS.PARAMETERS

    def _run(self, inputs: list[np.ndarray], outputs: list[np.ndarray], at: int) -> None:
        """Handles samples that share one tuning: from number `_count`, `at` into the call."""
        raise NotImplementedError

    def _configure_others(self, changes: dict[str, Any]) -> None:
        """Takes the sample rate, and any parameters that are not among the options."""

    def _break(self, shift: float) -> None:
        """The stream has a gap here, or was retuned so that the signal moved by `shift` Hz."""

    def _pass_on(self, tags: list[Any], sample: int) -> None:
        """Takes the tags of one input sample."""

    # The machinery.

    @classmethod
    def _split(cls, parameters: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The options, and the others."""
        for name in parameters.keys() - cls.PARAMETERS.keys():
            raise ValueError(
                f"{cls.__name__} has no parameter {name!r}; it has {', '.join(cls.PARAMETERS)}"
            )
        options = {k: v for k, v in parameters.items() if k in cls._OPTIONS.PARAMETERS}
        return options, {k: v for k, v in parameters.items() if k not in options}

    def _advance(
        self, inputs: list[np.ndarray], outputs: list[np.ndarray], start: int, end: int
    ) -> None:
        if end > start:
            self._run([x[start:end] for x in inputs], [y[start:end] for y in outputs], start)
            self._count += end - start

    def _read_tags(self, size: int) -> list[tuple[int, list[Any]]]:
        """The first input's tags, grouped by their place in this call."""
        # GNU Radio shows a block its tags as late as the delay that it has declared.
        first = self.gateway.nitems_read(0) + self.gateway.sample_delay(0)
        tags = self.gateway.get_tags_in_range(0, first, first + size)
        return [(at, list(same)) for at, same in groupby(tags, lambda tag: tag.offset - first)]

    def _obey(self, tags: list[Any]) -> None:
        tuning = self._tuning
        for tag in tags:
            key = pmt.write_string(tag.key)
            try:
                tuning = tuning.after_tag(key, tag.value, self._count, self._options.decimation)
            except ValueError as error:
                self._warn(f"ignoring the tag {key} = {_brief(tag.value)}: {error}")
        if tuning.rate != self._tuning.rate:
            self._follow_rate(tuning.rate)
        self._retune(tuning)

    def _follow_rate(self, rate: float) -> None:
        self._warn(
            f"an rx_rate tag changes samp_rate from {self._tuning.rate:g} to {rate:g} Hz "
            "(behind a decimator, which leaves that tag as it was, set decimation)"
        )
        try:
            self.configure(samp_rate=rate)
        except ValueError as error:
            # Carrying on at the old rate would scale every estimate wrongly.
            raise ValueError(f"cannot follow an rx_rate tag of {rate:g} Hz: {error}") from None

    def _retune(self, tuning: Tuning) -> None:
        earlier, self._tuning = self._tuning, tuning
        if self._count and tuning.breaks_from(earlier, self._count):
            self._break(tuning.shift_since(earlier))

    def _on_command(self, message: Any) -> None:
        try:
            self.configure(**_changes_in(message))
        except ValueError as error:
            self._warn(f"ignoring the command {_brief(message)}: {error}")
        except Exception as error:
            self._fail(error)

    def _warn(self, text: str) -> None:
        self._warnings += 1
        # After the first few, ever more rarely, so that a bad stream cannot flood the log.
        if self._warnings <= _MOST_WARNINGS:
            self._log.warn(text)
        elif self._warnings.bit_count() == 1:
            self._log.warn(f"{text} (warning {self._warnings}; most are no longer shown)")


def _make_getter(name: str, help: str) -> Callable[[Block], Any]:
    def getter(self: Block) -> Any:
        return self.parameters[name]

    getter.__name__, getter.__doc__ = name, help
    return getter


def _spelled_out(init: Callable[..., None], parameters: dict[str, Parameter]) -> inspect.Signature:
    """The constructor's signature, with a keyword for each parameter in place of `**`."""
    _, *own = inspect.signature(init).parameters.values()
    if own and own[-1].kind is inspect.Parameter.VAR_KEYWORD:
        names = {keyword.name for keyword in own}
        own[-1:] = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=parameter.default)
            for name, parameter in parameters.items()
            if name not in names
        ]
    return inspect.Signature(own)


def _brief(value: Any) -> str:
    try:
        return pmt.write_string(value)[:80]
    except (ValueError, RuntimeError):
        return "(unprintable)"


def _changes_in(message: Any) -> dict[str, Any]:
    """The parameters in a (name . value) pair or a dictionary of them."""
    if _is_setting(message):
        return {pmt.symbol_to_string(pmt.car(message)): _plain(pmt.cdr(message))}
    changes: dict[str, Any] = {}
    while pmt.is_pair(message) and _is_setting(pmt.car(message)):
        changes = changes | _changes_in(pmt.car(message))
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

"""A gr-osmosdr source and the tracker, in a process of their own.

A driver whose radio has gone may block or spin for ever, even while it holds Python's lock, and
no thread can end that. A process can be killed.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Generator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from tvfreq._cli._messages import CommandError, describe

Report = dict[str, Any]

# Some radios load firmware first.
_OPENING_SECONDS = 20.0
_SILENT_SECONDS = 5.0
_CLOSING_SECONDS = 1.0
# gr-osmosdr's rtl_tcp source overruns its own buffer if asked for more samples at once.
_LARGEST_CALL = 8192


@dataclass(frozen=True)
class Radio:
    device: str
    freq: float
    rate: float
    gain: float | None
    ppm: float


def reports_from(
    radio: Radio, tracking: dict[str, Any], delay: int
) -> Generator[Report, None, None]:
    """The reports of a `tracker_cf(**tracking)`, until this is closed or the radio fails."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(radio, tracking, theirs, ours))
    process.start()
    theirs.close()
    try:
        _receive(
            ours, _OPENING_SECONDS, f"cannot open the radio {radio.device}", "it has not answered"
        )
        patience, failure = _SILENT_SECONDS + delay / radio.rate, "sends nothing"
        while True:
            yield _receive(ours, patience, f"the radio {radio.device} {failure}", "no samples")
            patience, failure = _SILENT_SECONDS, "has gone away"
    finally:
        ours.close()
        process.join(_CLOSING_SECONDS)
        process.kill()
        process.join()


def _receive(pipe: Connection, seconds: float, failure: str, silence: str) -> Any:
    if not pipe.poll(seconds):
        raise CommandError(f"{failure}: {silence} for {seconds:.0f} s")
    try:
        message = pipe.recv()
    except EOFError:
        raise CommandError(f"{failure}: its driver has crashed") from None
    if isinstance(message, CommandError):
        raise message
    return message


def _serve(radio: Radio, tracking: dict[str, Any], pipe: Connection, parents: Connection) -> None:
    parents.close()
    # Both reach a whole process group. The parent decides when this ends.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    # Drivers and GNU Radio's log talk on standard output, which is for the readings.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        _run_flowgraph(radio, tracking, pipe)
    except CommandError as error:
        pipe.send(error)
    except ConnectionError:
        pass  # The parent has ended.
    # No destructors: they would wait for a driver that may never return.
    os._exit(0)


def _run_flowgraph(radio: Radio, tracking: dict[str, Any], pipe: Connection) -> None:
    from queue import Empty, SimpleQueue

    import pmt
    from gnuradio import gr, tvfreq

    reports: SimpleQueue[Report] = SimpleQueue()

    class Collector(gr.basic_block):
        def __init__(self) -> None:
            super().__init__("collector", None, None)
            self.message_port_register_in(pmt.intern("in"))
            self.set_msg_handler(pmt.intern("in"), self.collect)

        def collect(self, report: Any) -> None:
            reports.put(pmt.to_python(report))

    source = _open(radio)
    try:
        # A radio rounds what it is asked for.
        rate, centre = source.get_sample_rate() or radio.rate, source.get_center_freq()
        tracker = tvfreq.tracker_cf(rate, outputs=(), center_freq=centre, **tracking)
    except ValueError as error:
        raise CommandError(str(error)) from None
    graph, collector = gr.top_block(), Collector()
    graph.connect(source, tracker)
    graph.msg_connect(tracker, "report", collector, "in")
    graph.start(_LARGEST_CALL)
    pipe.send("started")
    while not pipe.poll():
        try:
            pipe.send(reports.get(timeout=0.1))
        except Empty:
            if tracker.error:
                raise CommandError(describe(tracker.error)) from None
    graph.stop()


def _open(radio: Radio) -> Any:
    try:
        import osmosdr
    except ImportError as error:
        raise CommandError(
            f"live needs gr-osmosdr ({error}); on Debian, install gr-osmosdr"
        ) from None
    try:
        source = osmosdr.source(args=radio.device)
        source.set_sample_rate(radio.rate)
        source.set_center_freq(radio.freq)
        source.set_freq_corr(radio.ppm)
        source.set_gain_mode(radio.gain is None)
        if radio.gain is not None:
            source.set_gain(radio.gain)
    except (RuntimeError, ValueError) as error:
        raise CommandError(f"cannot open the radio {radio.device}: {error}") from None
    return source

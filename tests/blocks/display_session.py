"""Run under X by test_display.py: a tracker, its display, and a user with a mouse."""

import json
import subprocess
import sys
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, tvfreq
from on_air import Air
from PyQt5 import QtCore, QtWidgets

RATE = 48_000
is_real = sys.argv[1] == "real"
air = Air(RATE, 10)
samples = air.noise() + air.carrier(4000, 65) + air.carrier(9000, 55) + air.carrier(17_000, 50)

application = QtWidgets.QApplication([])
if is_real:
    source, size = blocks.vector_source_f(samples.real, True), gr.sizeof_float
    tracker, display = tvfreq.tracker_ff(RATE, outputs=()), tvfreq.display_f(RATE, span=5)
else:
    source, size = blocks.vector_source_c(samples, True), gr.sizeof_gr_complex
    tracker, display = tvfreq.tracker_cf(RATE, outputs=()), tvfreq.display_c(RATE, span=5)
graph, throttle = gr.top_block(), blocks.throttle(size, 2 * RATE)
graph.connect(source, throttle, tracker)
graph.connect(throttle, display)
graph.msg_connect(tracker, "report", display, "report")
graph.msg_connect(display, "pick", tracker, "cmd")
widget = display.qwidget()
widget.setGeometry(0, 0, 900, 700)
widget.show()


def until(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.01)


def mouse(*steps):
    """A number moves the pointer to that frequency; words go to xdotool."""
    for step in steps:
        if not isinstance(step, str):
            point = widget.canvas.mapFromScene(widget.view.mapViewToScene(QtCore.QPointF(step, -2)))
            point = widget.canvas.mapToGlobal(point)
            step = f"mousemove {point.x()} {point.y()}"
        subprocess.run(["xdotool", *step.split()], check=True, timeout=20)
        later = time.monotonic() + 0.1
        until(lambda later=later: time.monotonic() > later)


def reading():
    words = widget.readout.text().split()
    return float(words[0]) if words[-1:] == ["locked"] else np.nan


def state(expected, is_set):
    until(lambda: is_set() and abs(reading() - expected) < 1)
    widget.refresh()
    shades = [(s.rect().left(), s.rect().right()) for s in widget.shades if s.isVisible()]
    settings = {name: tracker.parameters[name] for name in ("near", "min_freq", "max_freq")}
    return {
        "reading": reading(),
        "shades": shades,
        "chart": widget.chart.viewRange()[1],
        **settings,
    }


graph.start()
try:
    display.to_basic_block()._post(pmt.intern("report"), pmt.intern("no report"))
    seen = {"start": state(4000, lambda: True)}
    mouse(9050, "click 1")
    seen["click"] = state(9000, tracker.near)
    mouse(15_000, "mousedown 1", 16_000, 18_000, 19_000, "mouseup 1")
    seen["drag"] = state(17_000, tracker.min_freq)
    mouse(4000, "click 1")
    seen["outside"] = state(4000, lambda: not tracker.min_freq())
    mouse("click 3")
    seen["undo"] = state(4000, lambda: not tracker.near())
finally:
    graph.stop()
    graph.wait()
print(json.dumps(seen | {"errors": [str(b.error) for b in (tracker, display) if b.error]}))

"""Companion's descriptions agree with the classes, as Companion itself reads them."""

import inspect
import itertools
import math
from pathlib import Path

import pytest
from gnuradio import gr
from gnuradio import tvfreq as blocks
from gnuradio.grc.core.platform import Platform

from tvfreq._core.parameters import Choice, Number, Whole

FOLDER = Path(__file__).parents[2] / "grc"
IDS = sorted(path.name.removesuffix(".block.yml") for path in FOLDER.iterdir())
RATE = 48_000


@pytest.fixture(scope="module")
def platform():
    companion = Platform(version=gr.version(), prefs=gr.prefs())
    # Each block is taken from the last folder that has it.
    companion.build_library([*companion.config.block_paths, str(FOLDER)])
    return companion


class Placed:
    """A block on Companion's canvas."""

    def __init__(self, platform, key, **values):
        self.graph = platform.make_flow_graph()
        self.graph.import_data(
            {"options": {"parameters": {}, "states": {}}, "metadata": {"file_format": 1}}
        )
        self.block = self.graph.new_block(key)
        self.set(id="placed", samp_rate=RATE, **values)

    def set(self, **values):
        for name, value in values.items():
            self.block.params[name].set_value(value)
        self.graph.rewrite()
        self.graph.validate()

    def is_accepted(self):
        return not self.block.get_error_messages() or all(
            "not connected" in message for message in self.block.get_error_messages()
        )

    def make(self):
        return eval(self.block.templates.render("make"), {"tvfreq": blocks})


@pytest.fixture(params=IDS)
def variants(request, platform, tmp_path, monkeypatch):
    """The block at its defaults, once for each input type."""
    monkeypatch.chdir(tmp_path)
    first = Placed(platform, request.param)
    if "type" not in first.block.params:
        return [first]
    return [first, Placed(platform, request.param, type="ff")]


def test_every_block_is_described():
    names = [name for name, kind in vars(blocks).items() if inspect.isclass(kind)]
    missing = [name for name in names if {f"tvfreq_{name}", f"tvfreq_{name[:-3]}"}.isdisjoint(IDS)]
    assert names and not missing


def test_defaults_work_and_are_the_classes(variants):
    for placed in variants:
        assert placed.is_accepted() and placed.block.category[-1] == "Frequency Tracking"
        made = placed.make()
        for name, parameter in made.PARAMETERS.items():
            assert name in placed.block.params
            assert made.parameters[name] == (RATE if name == "samp_rate" else parameter.default)


def test_each_field_reaches_the_block_when_made_and_while_running(variants):
    placed = variants[0]
    running = placed.make()
    for name, parameter in running.PARAMETERS.items():
        field, before = placed.block.params[name], running.parameters[name]
        if not isinstance(parameter, Number | Choice):
            continue
        if isinstance(parameter, Choice):
            assert list(field.options) == [str(choice) for choice in parameter.choices]
            value = parameter.choices[-1]
        else:
            value = before + 1 if before and parameter.high > 1 else min(2, parameter.high)
            value = 1000 if name.endswith("_freq") else 40 if name == "segment" else value
        placed.set(**{name: value})
        assert placed.make().parameters[name] == value != before
        # A menu cannot hold a variable, so it needs no callback.
        if parameter.change != "never" and not field.is_enum():
            for callback in placed.block.templates.render("callbacks"):
                eval(f"running.{callback}")
            assert running.parameters[name] == value
        placed.set(**{name: before})
        running = placed.make()


def test_asserts_refuse_what_the_classes_refuse(variants):
    for placed in variants:
        for name, parameter in placed.make().PARAMETERS.items():
            if not isinstance(parameter, Number):
                continue
            default = placed.block.params[name].get_value()
            values = [-1, 0, 1, 2, 0.3 * RATE, 0.6 * RATE]
            if isinstance(parameter, Whole):
                values = [parameter.low - 1, parameter.low, parameter.high, parameter.high + 1]
            elif math.isfinite(parameter.high) and parameter.high < 1e10:
                values += [parameter.low, parameter.high, 1.01 * parameter.high]
            for value in values:
                placed.set(**{name: value})
                try:
                    is_allowed = placed.make() is not None
                except ValueError:
                    is_allowed = False
                assert placed.is_accepted() == is_allowed, f"{name} = {value}"
            placed.set(**{name: default})


def test_ticked_ports_are_numbered_as_the_blocks(variants):
    for placed in variants:
        ticks = [name for name in placed.block.params if name.startswith(("out_", "log_"))]
        if "tones" in placed.block.params:
            placed.set(tones=2)
        patterns = [[True], [False, True], [True, False], [False], [False, False, True]]
        for pattern in patterns:
            placed.set(**dict(zip(ticks, itertools.cycle(pattern))))
            made = placed.make()
            for ports, signature, messages in [
                (placed.block.active_sinks, made.input_signature(), made.message_ports_in()),
                (placed.block.active_sources, made.output_signature(), made.message_ports_out()),
            ]:
                streams = [port for port in ports if port.domain == "stream"]
                assert [(port.key, port.item_size) for port in streams] == [
                    (str(index), signature.sizeof_stream_item(index))
                    for index in range(signature.min_streams())
                ]
                assert all(port.key in str(messages) for port in ports if port not in streams)


def test_every_output_can_be_ticked_in_the_classes_order(variants):
    placed = variants[0]
    outputs = getattr(getattr(placed.make(), "_stage", None), "OUTPUTS", {"frequency": None})
    ticks = [name.removeprefix("out_") for name in placed.block.params if name.startswith("out_")]
    assert list(dict.fromkeys(["frequency", *ticks])) == list(outputs)

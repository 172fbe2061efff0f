"""What the blocks before ours do to the stream without tagging it.

A frequency-translating filter never tags the centre that it was built with, and a decimator passes
rx_rate on unchanged. GNU Radio gives a block no way to its neighbours, so their names are taken
from the running flowgraph's list of edges, and their Python objects from the garbage collector.
"""

import gc
import math
import sys
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

_FILTER = "freq_xlating_fir_filter"


def translations_before(alias: str) -> dict[str, float | None]:
    """The centre of each translating filter, by its alias; None where Python has dropped it."""
    if "gnuradio.filter" not in sys.modules:
        return {}
    names = _names_before(alias)
    # Only a filter's object tells it apart once it has been given an alias, with no number.
    names = [name for name in names if name.startswith(_FILTER) or not name[-1].isdigit()]
    blocks = _objects_of(names)
    found = {n: b.center_freq() for n, b in blocks.items() if b.name().startswith(_FILTER)}
    return {name: None for name in names if name.startswith(_FILTER)} | found


def decimation_before(alias: str) -> float:
    """As far as Python still holds the blocks that decimate."""
    return 1 / math.prod(b.relative_rate() for b in _objects_of(_names_before(alias)).values())


def _names_before(alias: str) -> list[str]:
    """The aliases from this block back to the source, along each one's first input."""
    feeders = {}
    for graph in gc.get_referrers(*_with_subclasses(gr.top_block)):
        if issubclass(type(graph), gr.top_block) and "_impl" in vars(graph):
            edges = (line.partition("->") for line in graph.edge_list().splitlines())
            found = {sink: source.rpartition(":")[0] for source, _, sink in edges}
            if f"{alias}:0" in found:
                feeders = found
    names = []
    while alias := feeders.pop(f"{alias}:0", ""):
        names.append(alias)
    return names


def _with_subclasses(kind: type) -> Iterator[type]:
    yield kind
    for subclass in kind.__subclasses__():
        yield from _with_subclasses(subclass)


def _objects_of(names: list[str]) -> dict[str, Any]:
    if not names:
        return {}
    # The collector tracks neither C++ objects nor the variables of running functions.
    holders = gc.get_objects()
    for innermost in sys._current_frames().values():
        frame: Any = innermost
        while frame:
            holders.append(frame.f_locals)
            frame = frame.f_back
    held = gc.get_referents(*holders)
    held += gc.get_referents(
        *(x for x in held if type(x) in (dict, tuple) and not gc.is_tracked(x))
    )
    holders.clear()
    kinds = set(_with_subclasses(gr.gr_python.block))
    blocks = {each.alias(): each for each in held if type(each) in kinds}
    return {name: blocks[name] for name in names if name in blocks}

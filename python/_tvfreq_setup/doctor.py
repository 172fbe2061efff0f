"""Checks each link from numpy to GRC, and says what mends the first that is broken."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from _tvfreq_setup.probes import (
    PACKAGES,
    ProbeError,
    answer_or_none,
    ask,
    ask_companion,
    companion_python,
)

_REINSTALL = "install gr-tvfreq again, with this Python"
_NUMPY_VERSION = "import numpy; print(numpy.__version__)"
_GNURADIO_VERSION = "from gnuradio import gr; print(gr.version())"
_ARRAYS = """
import numpy, tvfreq
from tvfreq._core.native import ISA
hertz = tvfreq.estimate(numpy.exp(0.2j * numpy.pi * numpy.arange(2000)), 1000, "fir_ml").frequency
assert abs(hertz[1000] - 100) < 0.1, f"a tone of 100 Hz came out as {hertz[1000]} Hz"
print(f"{tvfreq.__version__} in {tvfreq.__path__[0]}, {ISA} kernels")
"""
_BLOCKS = """
from gnuradio import blocks, gr
import gnuradio.tvfreq
top, sink = gr.top_block(), blocks.vector_sink_f()
source = blocks.vector_source_c([1, 1j, -1, -1j] * 500)
top.connect(source, gnuradio.tvfreq.fir_ml_cf(1000), sink)
top.run()
assert abs(sink.data()[-1] - 250) < 0.1, "a tone of 250 Hz came out wrong"
print("a flowgraph runs")
"""
# Module: what needs it, and its name for pip and for apt.
_LIBRARIES = {
    "numpy": ("everything", "numpy", "python3-numpy"),
    "scipy": ("plots and filter design", "scipy", "python3-scipy"),
}
_OPTIONAL_LIBRARIES = {
    "soundfile": ("FLAC, OGG, MP3 and other audio", "soundfile", "python3-soundfile"),
    "dateutil": ("dates in text files", "python-dateutil", "python3-dateutil"),
    "tqdm": ("the progress bar", "tqdm", "python3-tqdm"),
    "matplotlib": ("--plot", "matplotlib", "python3-matplotlib"),
    "distributed": ("--cluster", "'dask[distributed]'", "python3-distributed"),
}


class Fault(Exception):
    def __init__(self, cause: object, remedy: str) -> None:
        self.cause, self.remedy = cause, remedy


def examine() -> int:
    """Prints a line for each check. Returns 1 if anything is wrong."""
    print(f"ok       Python: {sys.version.split()[0]} at {sys.executable}")
    libraries = [_check(name, partial(_library, name)) for name in _LIBRARIES]
    arrays = libraries[0] and _check("tvfreq", _arrays)
    for name in _OPTIONAL_LIBRARIES:
        _check(name, partial(_library, name), "absent")
    gnuradio = _check("GNU Radio", _gnuradio)
    blocks = arrays and gnuradio and _check("blocks", _blocks)
    if blocks and _check("Companion", _companion) and all(libraries):
        print("All is well.")
        return 0
    if arrays:
        print("Arrays and `tvfreq track` work as they are.")
    return 1


def _check(name: str, check: Callable[[], str], failure: str = "PROBLEM") -> bool:
    try:
        print(f"ok       {name}: {check()}", flush=True)
    except Fault as fault:
        print(f"{failure:8} {name}: {fault.cause}\n         -> {fault.remedy}", flush=True)
        return False
    return True


def _library(name: str) -> str:
    purpose, for_pip, for_apt = (_LIBRARIES | _OPTIONAL_LIBRARIES)[name]
    try:
        return ask(f"import {name}; print({name}.__version__)")
    except ProbeError as error:
        install = (
            f"pip install {for_pip}" if sys.prefix != sys.base_prefix else f"apt install {for_apt}"
        )
        raise Fault(error, f"for {purpose}: {install}") from None


def _arrays() -> str:
    try:
        return ask(_ARRAYS)
    except ProbeError as error:
        if str(error).endswith("No module named 'tvfreq'"):
            remedy = f"this Python does not search the prefix: export PYTHONPATH={PACKAGES}"
        elif "TVFREQ_ISA" in str(error):
            remedy = "unset TVFREQ_ISA"
        elif "_kernels" in str(error):
            built = ", ".join(sorted(file.name for file in PACKAGES.glob("tvfreq/_kernels*")))
            remedy = (
                "the C++ extension is missing, damaged or built for another Python "
                f"(there is {built or 'none'}); {_REINSTALL}"
            )
        else:
            remedy = _REINSTALL
        raise Fault(error, remedy) from None


def _gnuradio() -> str:
    try:
        version = ask(_GNURADIO_VERSION)
    except ProbeError as error:
        raise Fault(error, _gnuradio_remedy()) from None
    if not version.lstrip("v").startswith("3.10"):
        raise Fault(f"this is version {version}", "install GNU Radio 3.10")
    return version


def _gnuradio_remedy() -> str:
    python = companion_python()
    if not python:
        return "the blocks need GNU Radio 3.10: apt install gnuradio"
    ours = answer_or_none("import gnuradio; print(gnuradio.__file__ or '')")
    if not ours:
        return (
            f"GNU Radio belongs to {python}; install gr-tvfreq in a venv made with "
            f"`{python} -m venv --system-site-packages`"
        )
    if not Path(ours).with_name("gr").is_dir():
        return f"{ours} hides GNU Radio; remove it"
    numpy, expected = answer_or_none(_NUMPY_VERSION), answer_or_none(_NUMPY_VERSION, python)
    if numpy and expected and numpy != expected:
        return (
            f"numpy {numpy} hides the {expected} that GNU Radio was built for: pip uninstall numpy"
        )
    return (
        "GNU Radio does not load; remove any numpy that pip put over its own, or install it again"
    )


def _blocks() -> str:
    try:
        return ask(_BLOCKS)
    except ProbeError as error:
        raise Fault(error, _REINSTALL) from None


def _companion() -> str:
    python = companion_python()
    if not python:
        raise Fault("gnuradio-companion is not on PATH", "apt install gnuradio")
    try:
        found = ask_companion(python, "survey")
    except ProbeError as error:
        raise Fault(f"its blocks cannot be read: {error}", "tvfreq register") from None
    folders, expected = ", ".join(found["folders"]), found["expected"]
    if not expected:
        raise Fault("the package has lost its block descriptions", _REINSTALL)
    if found["missing"]:
        raise Fault(f"it lacks {len(found['missing'])} of the {expected} blocks", "tvfreq register")
    if found["outdated"]:
        raise Fault(
            f"{len(found['outdated'])} of the blocks in {folders} are of another version",
            "tvfreq register, and uninstall any older gr-tvfreq",
        )
    try:
        ask(found["imports"], python)
    except ProbeError as error:
        if not all(Path(folder).is_relative_to(sys.prefix) for folder in found["folders"]):
            raise Fault(
                f"its {python} cannot import the blocks: {error}", "tvfreq register"
            ) from None
        # As `./gr-tvfreq companion` starts it.
        return f"{expected} blocks in {folders}, when started with this Python"
    return f"{expected} blocks in {folders}"

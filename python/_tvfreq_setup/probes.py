"""Asks questions of Python interpreters, in processes of their own: a bad import can crash one."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

# The folder that holds `tvfreq` and `gnuradio/tvfreq`.
PACKAGES = Path(__file__).absolute().parent.parent
DESCRIPTIONS = PACKAGES / "tvfreq" / "grc"
_TIME_LIMIT_S = 120


class ProbeError(Exception):
    """The last line that a failed interpreter printed."""


def ask(code: str, python: str = sys.executable) -> str:
    """The last line that the code prints."""
    # The working folder is no part of an installation.
    command = [python, "-c", f"import sys; sys.path[:] = filter(None, sys.path)\n{code}"]
    try:
        result = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIME_LIMIT_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ProbeError(f"{python} does not run to its end ({type(error).__name__})") from None
    if result.returncode < 0:
        raise ProbeError(f"{python} crashed with signal {-result.returncode}")
    if result.returncode:
        raise ProbeError(_last_line(result.stderr))
    return _last_line(result.stdout)


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]


def answer_or_none(code: str, python: str = sys.executable) -> str | None:
    try:
        return ask(code, python)
    except ProbeError:
        return None


def companion_python() -> str | None:
    """The interpreter with which GRC runs, and runs flowgraphs."""
    script = shutil.which("gnuradio-companion") or shutil.which("grcc")
    if not script:
        return None
    with open(script, errors="replace") as file:
        words = file.readline().removeprefix("#!").split()
    python = next((word for word in words if "python" in Path(word).name), "python3")
    return shutil.which(python)


def ask_companion(python: str, function: str) -> Any:
    """Calls a function of companion.py, in GRC's interpreter."""
    script = str(Path(__file__).with_name("companion.py"))
    call = f"runpy.run_path({script!r})[{function!r}]({str(DESCRIPTIONS)!r})"
    return json.loads(ask(f"import json, runpy; print(json.dumps({call}))", python))

"""How the command talks: one line on standard error, naming the cause and what mends it."""

import sys
from importlib import import_module
from types import ModuleType


class CommandError(Exception):
    """Ends the command with this one line and exit code 1."""


# What bad input, parameters and disks raise. Anything else is our bug and keeps its traceback.
EXPECTED_ERRORS = (CommandError, ValueError, OSError)


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or type(error).__name__


def report_error(text: str) -> None:
    _say("error", text)


def report_warning(text: str) -> None:
    _say("warning", text)


def _say(kind: str, text: str) -> None:
    print(f"tvfreq: {kind}:", *text.splitlines(), file=sys.stderr)


def require(module: str, purpose: str, remedy: str) -> ModuleType:
    """Imports something that not every installation has."""
    try:
        return import_module(module)
    except ImportError as error:
        raise CommandError(f"{purpose} needs {module} ({error}); {remedy}") from error


def require_gnuradio(purpose: str) -> None:
    require("gnuradio.gr", purpose, "`tvfreq doctor` says what to do")


def require_matplotlib(purpose: str) -> None:
    require("matplotlib", purpose, "install it with `pip install matplotlib`")

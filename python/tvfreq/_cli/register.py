"""Make the blocks known to GNU Radio Companion, after a pip install.

Copies their descriptions into GRC's user folder. Run it again after an upgrade.
"""

import argparse

from _tvfreq_setup.probes import PACKAGES, ProbeError, ask_companion, companion_python
from tvfreq._cli._messages import CommandError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take them out of GRC again")


def run(arguments: argparse.Namespace) -> int:
    python = companion_python()
    if not python:
        raise CommandError("gnuradio-companion is not on PATH; install GNU Radio 3.10")
    try:
        done = ask_companion(python, "unregister" if arguments.remove else "register")
    except ProbeError as error:
        raise CommandError(
            f"in GRC's interpreter, {python}: {error}; `tvfreq doctor` says what to do"
        ) from None
    if arguments.remove:
        print(f"Removed {done['removed']} files from {done['folder']}.")
        return 0
    print(f"Registered the blocks in {done['folder']}. Restart GRC, or reload its blocks.")
    if done["detour"]:
        print(f"GRC runs {python}, so the flowgraphs that it writes import them from {PACKAGES}.")
    return 0

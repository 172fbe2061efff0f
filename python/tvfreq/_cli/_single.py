"""The frame of a command that works on one recording."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tvfreq._cli._atomic import Outputs
from tvfreq._cli._messages import EXPECTED_ERRORS, CommandError, describe, report_warning
from tvfreq._cli._plan import refuse_clashes
from tvfreq._cli._progress import ProgressBar
from tvfreq._cli._reading import (
    Progress,
    add_reading_flags,
    name_of,
    opened,
    read_options,
    unwinding_on_sigterm,
)
from tvfreq._readers import Recording
from tvfreq._readers._source import Warn


class Work(NamedTuple):
    recording: Recording
    outputs: Outputs
    warn: Warn
    progress: Progress


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a recording, or - for standard input")
    add("-q", "--quiet", action="store_true", help="no progress bar and no closing line")
    add_reading_flags(parser)


@contextmanager
def working_on(arguments: argparse.Namespace, destinations: Sequence[Path]) -> Iterator[Work]:
    """Errors and warnings name the recording, and the outputs appear whole or not at all."""
    path, name = arguments.file, name_of(arguments.file)
    refuse_clashes([(name, destination) for destination in destinations], [path])
    warnings: list[str] = []
    try:
        with (
            unwinding_on_sigterm(),
            opened(path, read_options(arguments), warnings.append) as recording,
            Outputs() as outputs,
            ProgressBar("S", hidden=arguments.quiet) as bar,
        ):
            for destination in destinations:
                outputs.create(destination)
            yield Work(recording, outputs, warnings.append, bar.show)
    except BrokenPipeError:
        raise
    except EXPECTED_ERRORS as error:
        raise CommandError(f"{name}: {describe(error).removeprefix(f'{path}: ')}") from None
    for warning in dict.fromkeys(warnings):
        report_warning(f"{name}: {warning}")

"""Runs jobs in several processes, or on a Dask cluster. Outcomes come as the jobs end."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from tvfreq._cli._job import Job, Outcome, run_job
from tvfreq._cli._messages import CommandError, describe, report_warning, require

_CONNECT_SECONDS = 10


def run_guarded(job: Job) -> Outcome:
    """Among many recordings, not even a fault of ours in one may stop the rest."""
    try:
        return run_job(job)
    except Exception as error:
        return _unexpected(error)


def _unexpected(error: BaseException) -> Outcome:
    return Outcome(error=f"{type(error).__name__}: {describe(error)}")


def in_processes(jobs: Sequence[Job], limit: int) -> Iterator[tuple[Job, Outcome]]:
    """A process for each job: in a pool, one that dies takes the others' jobs with it."""
    context = multiprocessing.get_context("fork")
    waiting = deque(jobs)
    running: dict[Any, tuple[Job, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < limit:
                job = waiting.popleft()
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_send_outcome, args=(job, sender))
                process.start()
                sender.close()
                running[receiver] = job, process
            for receiver in wait(list(running)):  # type: ignore[assignment]
                job, process = running.pop(receiver)
                outcome = None
                with receiver, suppress(EOFError):
                    outcome = receiver.recv()
                process.join()
                yield job, outcome or Outcome(error=f"its process died (code {process.exitcode})")
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def _send_outcome(job: Job, sender: Connection) -> None:
    # Ctrl-C is for the parent, whose SIGTERM then lets this process remove its temporary files.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sender.send(run_guarded(job))


def on_cluster(jobs: Sequence[Job], address: str) -> Iterator[tuple[Job, Outcome]]:
    dask = require("distributed", "--cluster", "install it with `pip install 'dask[distributed]'`")
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CommandError(f"no Dask scheduler answers at {address} ({describe(error)})") from None
    with client:
        _check_installed(client, address)
        if not client.nthreads():
            report_warning(f"the cluster at {address} has no workers yet; waiting for one")
        futures = {client.submit(run_guarded, _absolute(job), pure=False): job for job in jobs}
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _unexpected(error)
            yield futures[future], outcome


def _check_installed(client: Any, address: str) -> None:
    """The scheduler unpacks each job, as the workers do. Without this, its error names no cause."""
    # A function of the standard library, since they could not unpack one of ours.
    if client.run_on_scheduler(find_spec, "tvfreq") is None:
        raise CommandError(
            f"the Dask scheduler at {address} lacks gr-tvfreq; install it there, as on the workers"
        )
    for worker, found in client.run(find_spec, "tvfreq").items():
        if found is None:
            raise CommandError(
                f"the Dask worker {worker} lacks gr-tvfreq; the workers and the scheduler need it"
            )


def _absolute(job: Job) -> Job:
    """Workers share the files, but not the working folder."""
    paths: dict[str, Any] = {k: v.absolute() for k, v in vars(job).items() if isinstance(v, Path)}
    return replace(job, **paths)

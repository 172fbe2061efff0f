import shlex
from typing import NamedTuple

import pytest

from tvfreq._cli import main


class Result(NamedTuple):
    code: int
    out: str
    err: str

    def refused(self, *words):
        """The one-line error convention."""
        lines = self.err.splitlines()
        assert self.code != 0 and len(lines) == 1, self
        assert lines[0].startswith("tvfreq: error: ") and all(w in lines[0] for w in words), self
        return True


@pytest.fixture
def tvfreq(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda line: Result(main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture
def put(tmp_path):
    """Writes bytes, text or an array's memory to a file in that folder."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else bytes(content))
        return path

    return write

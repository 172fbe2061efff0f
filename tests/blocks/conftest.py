import pytest

from gnuradio.tvfreq._block import Block


@pytest.fixture
def logged(monkeypatch):
    """The warnings of all blocks. GNU Radio's own log is buffered out of pytest's reach."""
    lines, warn = [], Block._warn
    monkeypatch.setattr(Block, "_warn", lambda block, text: (lines.append(text), warn(block, text)))
    return lines

import re

import pytest

from tvfreq._core.estimator import ESTIMATORS


def test_every_estimator_follows_the_chirp(tvfreq, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    result = tvfreq("demo")
    assert result.code == 0
    errors = {
        name: float(rms) for name, rms in re.findall(r"^(\w+)_cf +([\d.]+) Hz", result.out, re.M)
    }
    assert errors.keys() == ESTIMATORS.keys()
    # The chirp covers 6000 Hz.
    assert all(0 < rms < 40 for rms in errors.values()), errors
    assert (tmp_path / "tvfreq-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("flags", "word"), [("--snr 1e9", "--snr"), ("--plot a.doc", ".png")])
def test_mistakes(tvfreq, flags, word):
    assert tvfreq(f"demo {flags}").refused(word)

"""Reruns the experiments of the five papers, with the robust variants beside the published ones."""

import argparse
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.papers import gal, khan, kim, lee, zhang
from benchmarks.papers._bench import Bench

_PAPERS = {"gal": gal, "kim": kim, "lee": lee, "zhang": zhang, "khan": khan}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="gr-tvfreq bench papers", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_PAPERS, default=list(_PAPERS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--share", type=float, default=1.0, help="run only this share of the Monte Carlo runs"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(__file__).parents[2] / ".local" / "papers",
        help="folder for the plots (default: %(default)s)",
    )
    options = parser.parse_args(arguments)
    if options.seed < 0:
        parser.error("--seed must not be negative")
    if not 0 < options.share <= 1:
        parser.error("--share must be above 0 and at most 1")
    try:
        options.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.output}: {error.strerror}")

    with tqdm(total=sum(_PAPERS[name].STEPS for name in options.only), unit="step") as progress:
        for name in options.only:
            progress.set_description(name)
            rng = np.random.default_rng([options.seed, list(_PAPERS).index(name)])
            _PAPERS[name].run(Bench(rng, options.share, progress, options.output / f"{name}.png"))
    print(f"The plots are in {options.output}")

"""What every paper's experiments need: random numbers, progress, tables and a plot."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image
from tqdm import tqdm


@dataclass
class Bench:
    rng: np.random.Generator
    share: float
    progress: tqdm
    plot_path: Path

    def runs(self, published: int) -> int:
        return max(round(published * self.share), 2)

    def step(self) -> None:
        self.progress.update()

    def table(
        self, title: str, columns: Iterable[Any], rows: Mapping[str, Any], form: str = ".3g"
    ) -> None:
        heads = [str(column) for column in columns]
        width = max(9, *map(len, heads)) + 2
        lines = [f"\n{title}", " " * 28 + "".join(head.rjust(width) for head in heads)]
        for name, values in rows.items():
            lines.append(f"{name:28}" + "".join(f"{value:{width}{form}}" for value in values))
        self.progress.write("\n".join(lines))

    def panels(self, rows: int, columns: int) -> list[Axes]:
        self._figure = Figure((4.2 * columns, 3.1 * rows), dpi=80, layout="constrained")
        return list(np.ravel(self._figure.subplots(rows, columns)))

    def save(self) -> None:
        """With a palette, which makes the file a third of the size."""
        canvas = FigureCanvasAgg(self._figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        image.quantize(128, Image.Quantize.MAXCOVERAGE).save(self.plot_path, optimize=True)


def curves(
    axes: Axes,
    x: ArrayLike,
    lines: Mapping[str, Any],
    reference: tuple[str, Any] | None = None,
    **settings: Any,
) -> None:
    """A line each, and the truth or a bound dashed. `settings` are titles, scales and limits."""
    for name, values in lines.items():
        axes.plot(x, values, label=name, linewidth=1.2, marker="." if len(values) < 20 else "")
    if reference:
        axes.plot(x, reference[1], "k--", label=reference[0], linewidth=1)
    axes.set(**settings)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)


def spectra(axes: Axes, power: np.ndarray, times: np.ndarray, top: float, **settings: Any) -> None:
    """A spectrum per time, from 0 to `top`, each in dB below its own peak."""
    decibels = 10 * np.log10(power / power.max(axis=1, keepdims=True))
    extent = (times[0], times[-1], 0, top)
    axes.imshow(decibels.T, "Blues", origin="lower", aspect="auto", extent=extent, vmin=-40, vmax=0)
    axes.set(**settings)


def rms(errors: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))

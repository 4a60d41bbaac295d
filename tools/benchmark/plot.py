"""Size against speed, for each codec."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gicacodec.base.extras import import_extra
from tools.benchmark.measure import Result

_OURS = "gica -"
_LABEL_OFFSETS = (-3, -13), (6, -9), (-3, 6)  # taken in turn, as neighbouring levels may coincide
_MARKERS = {
    "zstd -3": ("s", "tab:blue"),
    "zstd -19": ("D", "tab:blue"),
    "kanzi 5": ("^", "tab:green"),
    "kanzi 7": ("v", "tab:green"),
    "OpenZL": ("P", "tab:purple"),
    "blosc2": ("X", "dimgray"),
    "pcodec": ("*", "dimgray"),
}


def plot(files: Mapping[str, Mapping[str, Result]], sizes: Mapping[str, int], path: Path) -> None:
    figure_module = import_extra("matplotlib.figure", "plot", "a plot")
    figure = figure_module.Figure(figsize=(11, 4.2 * len(files)), layout="constrained")
    grid = figure.subplots(len(files), 2, squeeze=False, sharey="row")
    for row, (file, results) in zip(grid, files.items(), strict=True):
        for axes, way in zip(row, ("compress", "decompress"), strict=True):
            points = {
                name: (sizes[file] / 1e6 / getattr(result, f"{way}_seconds"), result.size / 1e6)
                for name, result in results.items()
            }
            _draw(axes, points)
            axes.set(title=f"{file}: {way}", xlabel="MB/s (faster to the right)")
        row[0].set_ylabel("compressed size, MB")
        row[0].legend(loc="upper left", fontsize=9)
    figure.savefig(path, dpi=90)


def _draw(axes: Any, points: Mapping[str, tuple[float, float]]) -> None:
    ours = {name: point for name, point in points.items() if name.startswith(_OURS)}
    line = zip(*ours.values(), strict=True)
    axes.plot(*line, "o-", color="tab:red", markersize=5, linewidth=1, label="gica, by level")
    for name, point in ours.items():
        level = name.removeprefix(_OURS)
        offset = _LABEL_OFFSETS[int(level) % len(_LABEL_OFFSETS)]
        axes.annotate(level, point, offset, textcoords="offset points", color="tab:red")
    for name, (marker, colour) in _MARKERS.items():
        if name in points:
            axes.plot(*points[name], marker, color=colour, markersize=7, label=name, zorder=1.9)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.margins(0.07)
    axes.grid(alpha=0.3)

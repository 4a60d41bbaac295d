"""Results as Markdown tables and as a plot."""

from collections.abc import Callable
from pathlib import Path

from gicacodec.base.extras import import_extra
from tools.benchmark.measure import Result

# Each of our methods is timed against the peer that it means to replace.
_RIVALS = ("zstd -3",) * 3 + ("bzip3",) * 3 + ("zpaq -m5",) * 3
_RIVALS_IN_COMPRESSING = {"gica -3": "zstd -19"}


def _table(results: list[Result], columns: dict[str, str], cell: Callable[[Result], str]) -> str:
    """`columns` maps the name of a codec to its heading."""
    cells = {(r.file, r.codec): cell(r) for r in results if r.codec in columns}
    rows = [["file", *columns.values()], ["---", *["--:"] * len(columns)]]
    for file in dict.fromkeys(result.file for result in results):
        rows.append([file, *(cells.get((file, codec), "") for codec in columns)])
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def size_table(results: list[Result]) -> str:
    return _table(results, {r.codec: r.codec for r in results}, lambda r: f"{r.size:,}")


def speed_table(results: list[Result]) -> str:
    found = {(result.file, result.codec): result for result in results}
    names = {result.codec for result in results}
    rivals = {f"gica -{level}": rival for level, rival in enumerate(_RIVALS, 1)}
    columns = {
        ours: f"{ours} to {rival}" for ours, rival in rivals.items() if {ours, rival} <= names
    }

    compressing = rivals | {a: b for a, b in _RIVALS_IN_COMPRESSING.items() if b in names}
    for ours in columns:
        if compressing[ours] != rivals[ours]:
            columns[ours] = f"{ours} to {compressing[ours]} / {rivals[ours]}"

    def ratios(result: Result) -> str:
        compress = found[result.file, compressing[result.codec]].compress_seconds
        decompress = found[result.file, rivals[result.codec]].decompress_seconds
        compress /= result.compress_seconds
        return f"{compress:.2f} / {decompress / result.decompress_seconds:.2f}"

    return _table(results, columns, ratios)


def plot(results: list[Result], files: list[str], path: Path) -> None:
    figure_module = import_extra("matplotlib.figure", "plot", "a plot")
    figure = figure_module.Figure(figsize=(10, 3.6 * len(files)), layout="constrained")
    for row, file in zip(figure.subplots(len(files), 2, squeeze=False), files, strict=True):
        for axes, direction in zip(row, ("compress", "decompress"), strict=True):
            ours = []
            for result in (result for result in results if result.file == file):
                speed = result.raw_size / 1e6 / getattr(result, f"{direction}_seconds")
                point, is_ours = (speed, result.size / 1e6), result.codec.startswith("gica")
                colour = "tab:red" if is_ours else "dimgray"
                ours += [point] * is_ours
                axes.plot(*point, "o", color=colour, markersize=4)
                offset = (4, -9) if is_ours else (-22, 5) if result.codec == "PPMd" else (4, 3)
                axes.annotate(
                    result.codec, point, offset, textcoords="offset points", color=colour, size=8
                )
            axes.plot(*zip(*ours, strict=True), color="tab:red", linewidth=0.8)
            axes.set(xscale="log", xlabel=f"{direction}, MB/s", ylabel="size, MB", title=file)
            axes.margins(0.12)
            axes.grid(alpha=0.3)
    figure.savefig(path, dpi=90)

"""Runs gicacodec beside its peers on the given files, and prints sizes and speed ratios."""

import argparse
import sys
from pathlib import Path

from gicacodec.sources.detection import LOOKAHEAD, guess_content
from tools.benchmark.codecs import PEERS, ours
from tools.benchmark.measure import Result, measure
from tools.benchmark.report import plot, size_table, speed_table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark", description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--levels", nargs="+", type=int, default=[1, 5, 9], choices=range(1, 10))
    parser.add_argument("--peers", nargs="+", default=list(PEERS), choices=PEERS)
    parser.add_argument("--rounds", type=int, default=15, help="the best of them counts")
    parser.add_argument("--budget", type=float, default=8, help="seconds a codec a file")
    parser.add_argument("--plot", type=Path, help="draw size against speed for the first two files")
    arguments = parser.parse_args()

    peers = [PEERS[name] for name in arguments.peers if PEERS[name].is_installed()]
    if missing := [name for name in arguments.peers if PEERS[name] not in peers]:
        print("not installed, and left out:", ", ".join(missing), file=sys.stderr)
    results: list[Result] = []
    for path in arguments.files:
        print(path, file=sys.stderr)
        data = path.read_bytes()
        dtype = guess_content(data[:LOOKAHEAD]).dtype
        codecs = [ours(level) for level in arguments.levels]
        codecs += [codec for peer in peers if (codec := peer.make(dtype))]
        results += measure(path.name, data, codecs, arguments.rounds, arguments.budget)

    print(f"Bytes\n\n{size_table(results)}\n")
    print(f"Times as fast, compressing / decompressing\n\n{speed_table(results)}")
    if arguments.plot:
        plot(results, [path.name for path in arguments.files[:2]], arguments.plot)


if __name__ == "__main__":
    main()

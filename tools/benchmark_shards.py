"""The benchmark's table of seekable shards, for a file of your own."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tools.benchmark import shards
from tools.benchmark.inputs import Inputs


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark_shards", description=__doc__)
    parser.add_argument("file", type=Path, help="of raw token ids")
    parser.add_argument("dtype", type=np.dtype, help="such as uint16")
    parser.add_argument("--quick", action="store_true", help="a trial with few reads")
    options = parser.parse_args(arguments)
    scratch, tokens = Path(tempfile.gettempdir()), np.fromfile(options.file, options.dtype)
    inputs = Inputs(options.file.parent, scratch, scratch, options.quick)
    print(shards.table(inputs, {options.file.name: tokens}).markdown())


if __name__ == "__main__":
    main()

"""Writes the corpora as files: ids as raw little-endian uint32, words as UTF-8 text."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

from corpora import LANGUAGES, word_file, word_ids, zipf_ids


def build_files(options: argparse.Namespace) -> Iterator[tuple[str, bytes]]:
    n, seed = options.n, options.seed
    for naming, shuffled in (("ranks", False), ("shuffled", True)):
        ids = zipf_ids(options.s, options.m, n, shuffled=shuffled, seed=seed)
        yield f"zipf.{naming}.u32", ids.astype("<u4").tobytes()
        for language in options.languages:
            ids = word_ids(language, n, shuffled=shuffled, seed=seed)
            yield f"{language}.{naming}.u32", ids.astype("<u4").tobytes()
    for language in options.languages:
        yield f"{language}.txt", word_file(language, n, seed=seed)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m corpora",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("out_dir", type=Path, metavar="OUT_DIR")
    parser.add_argument("-n", type=int, default=10**6, help="symbols in each file")
    parser.add_argument("-s", type=float, default=1.2, help="Zipf exponent")
    parser.add_argument("-m", type=int, default=2**20, help="size of the Zipf alphabet")
    parser.add_argument("--seed", type=int, default=0, help="seed of draws and shuffled ids")
    parser.add_argument(
        "--languages", nargs="*", choices=LANGUAGES, default=LANGUAGES, help="which to sample"
    )
    options = parser.parse_args(arguments)
    try:
        options.out_dir.mkdir(parents=True, exist_ok=True)
        for name, content in build_files(options):
            (options.out_dir / name).write_bytes(content)
            print(f"{len(content):>12,}  {options.out_dir / name}")
    except ValueError as error:
        parser.error(str(error))
    except OSError as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()

"""The flags that several modes share."""

import re

from gicacodec.cli.parsing import Flag
from gicacodec.pipeline.levels import DEFAULT_LEVEL
from gicacodec.pipeline.options import BLOCK_NAMES, CODER_NAMES, FORMAT_NAMES, PERMUTATION_NAMES


def count(text: str) -> int:
    if not re.fullmatch("[0-9]+", text):
        raise ValueError(f"{text!r} is not a whole number")
    return int(text)


def byte_count(text: str) -> int:
    if not (match := re.fullmatch("([0-9]+)(?:([KMGT])i?)?B?", text, re.IGNORECASE | re.ASCII)):
        raise ValueError(f"{text!r} is not a size such as 4096, 64K, 500M or 2G")
    return int(match[1]) << 10 * " KMGT".index((match[2] or " ").upper())


def _blocks(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


HELP = Flag("--help", "show this help", short="-h")
VERSION = Flag("--version", "show the version", short="-V")
QUIET = Flag("--quiet", "print nothing but errors", short="-q")
VERBOSE = Flag("--verbose", "report on each file, even off a terminal", short="-v")
EVERYWHERE = (QUIET, VERBOSE, HELP, VERSION)

STDOUT = Flag("--stdout", "write to standard output", short="-c")
OUTPUT = Flag("--output", "write to this file", "FILE", short="-o")
FORCE = Flag("--force", "overwrite; use a terminal; follow links to files with -r", short="-f")
KEEP = Flag("--keep", "keep the source (the default)", short="-k")
REMOVE = Flag("--rm", "remove the source once the output is safely on disk")
RECURSIVE = Flag("--recursive", "take the files in folders and their subfolders", short="-r")
THREADS = Flag("--threads", "0 is one a core (default 1, and 0 with -r)", "N", count, "-T")
SCHEDULER = Flag("--scheduler", "run each file as a task on this Dask cluster", "ADDRESS")
FILE_TO_FILE = (STDOUT, OUTPUT, FORCE, KEEP, REMOVE, RECURSIVE, THREADS, SCHEDULER)

LEVEL = Flag("--level", f"1 is fastest, 9 smallest (default {DEFAULT_LEVEL})", "N", count, "-#")
FORMAT = Flag("--format", f"{', '.join(FORMAT_NAMES)}, or a dtype such as uint16 or >i4", "NAME")
PERMUTATION = Flag(
    "--permutation", f"{', '.join(PERMUTATION_NAMES)}; for a stream, adaptive or fixed", "NAME"
)
BLOCKS = Flag("--blocks", f"{', '.join(BLOCK_NAMES)}, or a number of equal blocks", "B", _blocks)
CODER = Flag("--coder", ", ".join(CODER_NAMES), "NAME")
BITS = Flag("--bits", "width of the alphabet (default: inferred)", "N", count)
SEEKABLE = Flag("--seekable", "write small chunks and an index, for --range and open_array")
STAGES = (PERMUTATION, BLOCKS, CODER)
ENCODER_OPTIONS = (LEVEL, FORMAT, *STAGES, BITS, SEEKABLE)  # named as the fields of `Options`

MODEL = Flag("--model", "a file made by --train; decoding needs the same one", "FILE")
WINDOW = Flag("--window", "write a stream of windows of L symbols, for a live pipe", "L", count)
HISTORY = Flag("--history", "a stream counts only the last W symbols", "W", count)
RESTART = Flag("--restart", "a stream has a restart point every N windows", "N", count)
STREAM_OPTIONS = (WINDOW, HISTORY, RESTART)

MAX_SIZE = Flag("--max-size", "refuse to decode more than this (K, M, G, T)", "SIZE", byte_count)

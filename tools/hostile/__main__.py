"""Reads each of the costliest small files in a new process, and prints its CPU time and memory."""

import argparse
import subprocess
import sys

from tools.hostile.cases import FORGED, MIXED, WRITTEN
from tools.hostile.forging import MAX_INPUT, MAX_SIZE

# VmHWM is the peak of this process alone; getrusage would count its parent's too. Linux only.
_READER = f"""
import re, sys, time, gicacodec as gica
blob, decompress, outcome = sys.stdin.buffer.read(), gica.decompress, "decoded"
start = time.process_time()
try:
    decompress(blob, max_size={MAX_SIZE})
except gica.GicaError as error:
    outcome = str(error)
seconds = time.process_time() - start
print(seconds, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], outcome)
"""


def measure(blob: bytes) -> tuple[float, float, str]:
    """Seconds, MiB and the outcome."""
    command = [sys.executable, "-c", _READER]
    output = subprocess.run(command, input=blob, stdout=subprocess.PIPE, check=True).stdout
    seconds, peak, outcome = output.decode().strip().split(" ", 2)
    return float(seconds), int(peak) / 1024, outcome


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.hostile", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the cases whose names hold one of these")
    parser.add_argument("--rounds", type=int, default=3, help="the best of them counts")
    arguments = parser.parse_args()

    groups = {
        "forged, with no context mixing": {n: make for n, make in FORGED.items() if n not in MIXED},
        "forged, with context mixing": {name: FORGED[name] for name in MIXED},
        "written by gicacodec": WRITTEN,
    }
    for title, cases in groups.items():
        times, peaks = [], []
        for name, make in cases.items():
            if arguments.words and not any(word in name for word in arguments.words):
                continue
            if len(blob := make()) > MAX_INPUT:
                sys.exit(f"{name} has {len(blob)} bytes")
            seconds, peak, outcome = min(measure(blob) for _ in range(arguments.rounds))
            print(f"{name:34}{len(blob):5} B {seconds:6.2f} s {peak:4.0f} MiB  {outcome[:60]}")
            times.append((seconds, name))
            peaks.append((peak, name))
        if times:
            worst = "{:.2f} s ({}), {:.0f} MiB ({})".format(*max(times), *max(peaks))
            print(f"Worst {title}: {worst}\n")


if __name__ == "__main__":
    main()

"""Fuzzes our decoders and the tokenizer under AddressSanitizer and UBSan.

A crash, a sanitizer report, a hang, a warning or any exception but GicaError is a finding. Its
input is saved as fuzz-TARGET.bin in the current folder.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.fuzz.build import build_sanitized
from tools.fuzz.targets import all_targets


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description=__doc__)
    names = list(all_targets())
    parser.add_argument("--targets", nargs="+", default=names, choices=names)
    parser.add_argument("--seconds", default="600", help="of processor time for each target")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        environment = build_sanitized(Path(folder))

        def passes(target: str) -> bool:
            last_input = Path(folder, f"fuzz-{target}.bin")
            command = [sys.executable, "-m", "tools.fuzz.loop", target]
            command += [arguments.seconds, arguments.seed, str(last_input)]
            if subprocess.run(command, cwd=folder, env=environment, check=False).returncode == 0:
                return True
            saved = shutil.copy(last_input, ".") if last_input.exists() else "no input"
            print(f"{target}: FAILED on {saved}", flush=True)
            return False

        with ThreadPoolExecutor(arguments.jobs) as pool:
            return 0 if all(list(pool.map(passes, arguments.targets))) else 1


if __name__ == "__main__":
    sys.exit(main())

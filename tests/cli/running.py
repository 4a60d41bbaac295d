"""The command as a real process."""

import os
import subprocess
import sys
from pathlib import Path

import gicacodec

ENVIRONMENT = {
    **os.environ,
    "PYTHONPATH": str(Path(gicacodec.__file__).parent.parent),
    "OPENBLAS_NUM_THREADS": "1",
}
TIMEOUT = 120


def command(prelude=None):
    """`prelude` is Python that runs in the process just before the command."""
    if prelude is None:
        return [sys.executable, "-m", "gicacodec"]
    code = f"import os, sys\nfrom gicacodec.cli import main\n{prelude}\nsys.exit(main())"
    return [sys.executable, "-c", code]


def start(*arguments, prelude=None, **options):
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([*command(prelude), *arguments], env=ENVIRONMENT, **streams | options)


def finish(process, data=None):
    """The exit status, the output and the messages."""
    try:
        out, errors = process.communicate(data, TIMEOUT)
    finally:
        process.kill()
    said = (errors or b"").decode(errors="replace")
    assert "Traceback" not in said and "unexpected" not in said, said
    return process.returncode, out, said


def run(*arguments, data=None, **options):
    return finish(start(*arguments, **options), data)


def files(folder="."):
    """The content of each regular file, hidden ones too."""
    found = Path(folder).rglob("*")
    return {path.as_posix(): path.read_bytes() for path in found if path.is_file()}

"""Makes a virtual environment of Debian's arm64 Python, under qemu, with gicacodec and pytest.

It needs Debian with gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user, and changes nothing
outside the folder. Emulated times say nothing about speed.
"""

import argparse
import os
import shlex
import subprocess
import sys
from pathlib import Path

from tools.requirements import dependencies

COMPILER = "aarch64-linux-gnu-gcc"
DEBIAN_PACKAGES = ["python3", "libpython3-dev", "libstdc++6"]
WHEEL_PLATFORMS = ["manylinux_2_28_aarch64", "manylinux2014_aarch64"]
PIP = [sys.executable, "-m", "pip", "--quiet"]


def unpack_python(state: Path, root: Path) -> str:
    """Returns its version. An apt state of our own spares the system a foreign architecture."""
    for name in "lists", "archives":
        (state / name / "partial").mkdir(parents=True)
    (state / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "APT::Sandbox::User": "root",
        "Dir::State::Lists": state / "lists",
        "Dir::State::status": state / "status",
        "Dir::State::extended_states": state / "extended_states",
        "Dir::Cache": state,
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
    subprocess.run([*apt, "update"], check=True)
    fetch = ["install", "--download-only", "--no-install-recommends"]
    subprocess.run([*apt, *fetch, *DEBIAN_PACKAGES], check=True)
    for package in state.glob("archives/*.deb"):
        subprocess.run(["dpkg", "--extract", package, root], check=True)
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    return (root / "usr/bin/python3").resolve().name.removeprefix("python")


def cross_build(sdist: Path, root: Path, version: str, folder: Path) -> Path:
    settings = {
        "CC": COMPILER,
        "LDSHARED": f"{COMPILER} -shared",
        "CFLAGS": "-fwrapv",  # in place of this Python's flags, which may be for x86-64 alone
        "CPPFLAGS": f"-I{root}/usr/include/python{version} -idirafter {root}/usr/include",
        "_PYTHON_HOST_PLATFORM": "linux-aarch64",
    }
    command = [*PIP, "wheel", "--no-deps", "--no-cache-dir", "--wheel-dir", str(folder), str(sdist)]
    subprocess.run(command, env=os.environ | settings, check=True)
    return next(folder.glob("*_aarch64.whl"))


def install(wheel: Path, version: str, site: Path) -> None:
    # pip's --platform picks wheels, but leaves the markers to be those of this machine.
    machine = {"platform_machine": "aarch64", "python_version": version}
    needed = [
        f"{each.name}{each.specifier}"
        for each in dependencies()
        if not each.marker or each.marker.evaluate(machine)
    ]
    command = [*PIP, "install", "--target", str(site), "--only-binary=:all:"]
    command += ["--python-version", version, "--no-warn-conflicts", "--no-compile", "--upgrade"]
    platforms = [f"--platform={name}" for name in WHEEL_PLATFORMS]
    subprocess.run([*command, *platforms, *needed, "pytest", "wordfreq"], check=True)
    subprocess.run([*command, "--platform=linux_aarch64", "--no-deps", str(wheel)], check=True)


def make_environment(folder: Path, root: Path) -> Path:
    """Its Python is a script that stands as sys.executable too, so that children are emulated."""
    python = folder / "bin/python"
    python.parent.mkdir()
    settings = f"home = {root}/usr/bin\ninclude-system-site-packages = false\n"
    (folder / "pyvenv.cfg").write_text(settings)
    command = ["qemu-aarch64", "-L", root, "-cpu", "neoverse-n1", "-0", python]
    command += [root / "usr/bin/python3"]
    python.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    python.chmod(0o755)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.arm64", description=__doc__)
    parser.add_argument("sdist", type=Path, help="from python -m build --sdist")
    parser.add_argument("folder", type=Path, help="a new one")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    if folder.exists():
        parser.error(f"{folder} exists already")
    root = folder / "root"
    version = unpack_python(folder / "apt", root)
    wheel = cross_build(arguments.sdist.resolve(), root, version, folder)
    install(wheel, version, folder / f"lib/python{version}/site-packages")
    python = make_environment(folder, root)

    # The same pip, run on arm64, judges the wheel's tag and its markers for itself.
    resolve = ["--python", str(python), "install", "--dry-run", "--no-index", str(wheel)]
    subprocess.run([*PIP, *resolve], cwd=folder, check=True)
    print(f"pip resolves {wheel.name} with manylinux wheels; run {python}")


if __name__ == "__main__":
    main()

"""The check of the layers, which CI runs, can fail."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_an_import_that_runs_upwards_is_refused(tmp_path):
    for package in "gicacodec", "format_spec":
        junk = shutil.ignore_patterns("*.so", "__pycache__", "golden")
        shutil.copytree(ROOT / package, tmp_path / package, ignore=junk)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "gicacodec/base/upstart.py").write_text("import gicacodec.pipeline.section\n")
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "gicacodec.base is not allowed to import gicacodec.pipeline" in done.stdout

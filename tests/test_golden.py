"""Files that released versions wrote. They are only read: a failure is a broken promise."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

import gicacodec as gica
from format_spec.reference import container as reference
from format_spec.reference.primitives import Invalid
from gicacodec.container.header import read_header
from gicacodec.container.input import Input
from gicacodec.frames.decoding import SOURCES
from gicacodec.pipeline.coders import CODERS
from gicacodec.pipeline.permutations import PERMUTATIONS
from gicacodec.pipeline.stages import Registry
from tools.golden.invalid import controls

ROOT = Path(__file__).parents[1]
GOLDEN = ROOT / "format_spec/golden/v1"
MANIFEST = json.loads((GOLDEN / "manifest.json").read_text("utf-8"))


def valid(name):
    """The file, and its model's file or None."""
    model = MANIFEST["valid"][name].get("model")
    model_file = (GOLDEN / f"models/{model}.model").read_bytes() if model else None
    return (GOLDEN / f"valid/{name}.gica").read_bytes(), model_file


def decompress(blob, model_file):
    return gica.decompress(blob, model=model_file and gica.Model(model_file))


@pytest.mark.parametrize("name", MANIFEST["valid"])
def test_valid_files_open(name, portable):
    content, expected = decompress(*valid(name)), MANIFEST["valid"][name]
    assert (len(content), hashlib.sha256(content).hexdigest()) == (
        expected["size"],
        expected["sha256"],
    )
    assert portable(decompress, *valid(name)) == content
    if not name.startswith("large-"):  # the reference decoder would take minutes
        assert reference.decompress(*valid(name)) == content


@pytest.mark.parametrize(
    "name", [name for name in MANIFEST["valid"] if name.startswith("seekable")]
)
def test_indexes_still_serve_reads(name):
    blob, _ = valid(name)
    layout = read_header(Input(blob)).layout
    content = gica.decompress(blob)[layout.header_size if layout else 0 :]
    with gica.open_array(GOLDEN / f"valid/{name}.gica", "uint8") as array:
        assert array[len(array) // 2 :].tobytes() == content[len(content) // 2 :]


@pytest.mark.parametrize("name", MANIFEST["invalid"])
def test_invalid_files_are_refused(name):
    blob = (GOLDEN / f"invalid/{name}.gica").read_bytes()
    with pytest.raises(gica.GicaError, match=MANIFEST["invalid"][name]):
        gica.decompress(blob)
    with pytest.raises(Invalid):
        reference.decompress(blob)


def test_invalid_files_are_one_step_from_valid_ones():
    assert [gica.decompress(blob) for blob in controls()] == [b"\1\1\1\1", b"bbbb"]


def test_the_manifest_lists_every_file():
    for kind, names in MANIFEST.items():
        assert {path.stem for path in (GOLDEN / kind).iterdir()} == set(names)


def test_every_stage_id_is_covered(monkeypatch):
    met, read = set(), Registry.read

    def recording_read(self, cursor):
        met.add(stage := read(self, cursor))
        return stage

    monkeypatch.setattr(Registry, "read", recording_read)
    for name in MANIFEST["valid"]:
        decompress(*valid(name))
    assert met == {*SOURCES, *PERMUTATIONS, *CODERS}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_claims_of_terabytes_are_refused_within_one_gib():
    forged = sorted(map(str, GOLDEN.glob("invalid/terabyte-*")))
    capped = 'ulimit -v 1048576; OPENBLAS_NUM_THREADS=1 exec "$@"'
    command = ["sh", "-c", capped, "sh", sys.executable, "-m", "gicacodec", "-t", *forged]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert result.stderr.count("damaged data") == len(forged) > 5

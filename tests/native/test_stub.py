"""The stub, the C source and the built module agree, and the stub makes mypy strict."""

import ast
import re
import subprocess
import sys

import pytest

from gicacodec._native import kernels
from tools.kernel_stub import STUB, Kernel, kernels_in, stub_text

STUBBED = {
    node.name: node.args.posonlyargs
    for node in ast.parse(STUB.read_text("utf-8")).body
    if isinstance(node, ast.FunctionDef)
}
BINDING = {"use_vector", "blank_bytes"}
TYPE_OF_LETTER = {"b": "_In8", "B": "_Out8", "i": "int"} | {
    letter: f"_Items{bits}"
    for letters, bits in [("hH", 16), ("wW", 32), ("qQ", 64)]
    for letter in letters
}


def test_the_stub_is_what_the_c_source_gives():
    assert STUB.read_text("utf-8") == stub_text(), "run python -m tools.kernel_stub"


def test_the_stub_has_the_names_of_the_built_module():
    assert set(STUBBED) == {name for name in dir(kernels) if not name.startswith("__")}


def test_the_stub_has_the_signatures_of_the_built_module():
    for name in set(STUBBED) - BINDING:
        with pytest.raises(TypeError, match=f"{name} takes the arguments") as refusal:
            getattr(kernels, name)(*[0] * 99)
        letters = str(refusal.value).split()[-1].replace("v", "")
        stubbed = [parameter.annotation.id for parameter in STUBBED[name]]
        assert stubbed == [TYPE_OF_LETTER[letter] for letter in letters], name


def test_names_come_from_the_c_function():
    source = """
/* int64_t copy(u8s wrong) { */
static int64_t copy(int64_t vector, u8s in,
                    u32s out, int mode) { return 0; }
EXPORT(copy, "bWv", a[2].i, a[0].u8,
       a[1].u32, 1)
"""
    assert kernels_in(source) == [Kernel("copy", [("in_", "_In8"), ("out", "_Items32")])]


@pytest.mark.parametrize(
    "export, complaint",
    [
        ('EXPORT(fill, "W", a[0].u8)', "does not fit"),
        ('EXPORT(fill, "B", a[1].u8)', "does not fit"),
        ('EXPORT(fill, "x", a[0].u8)', "no letter 'x'"),
        ('EXPORT(fill, "Bi", a[0].u8, a[1].i)', "is passed 2"),
        ('EXPORT(other, "B", a[0].u8)', "no function"),
    ],
)
def test_an_export_that_contradicts_its_function_is_refused(export, complaint):
    with pytest.raises(ValueError, match=complaint):
        kernels_in(f"static int64_t fill(u8s out) {{ return 0; }}\n{export}\n")


CALLS = """\
import kernels
import numpy as np

u8, u16 = np.zeros(4, np.uint8), np.zeros(4, np.uint16)
u32, u64 = np.zeros(4, np.uint32), np.zeros(4, np.uint64)
kernels.count_16(u16, u32)
kernels.count_8(u8, u32)
kernels.lattice_nearest(0, u64)
kernels.swap_line_ends(b"", bytearray())
kernels.count_16(u16)  # call-arg
kernels.crc32c(b"", 0, 1)  # call-arg
kernels.crc32c(1, 0)  # arg-type
kernels.crc32c(b"", b"")  # arg-type
kernels.swap_line_ends(b"", b"")  # arg-type
kernels.count_16(u16, b"")  # arg-type
kernels.count_8(u16, u32)  # arg-type
kernels.count_16(u32, u32)  # arg-type
kernels.count_32(u16, u32)  # arg-type
kernels.count_32(u64, u32)  # arg-type
kernels.lattice_nearest(0, u32)  # arg-type
kernels.no_such_kernel()  # attr-defined
"""


@pytest.mark.heavy
def test_mypy_refuses_each_wrong_call_and_no_other(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "kernels.pyi").write_bytes(STUB.read_bytes())
    (tmp_path / "calls.py").write_text(CALLS)
    command = [sys.executable, "-m", "mypy", "--config-file=", "calls.py"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    found = re.findall(r"^(\S+): error: .*\[([\w-]+)\]$", result.stdout, re.MULTILINE)
    expected = [
        (f"calls.py:{number}", line.split("# ")[1])
        for number, line in enumerate(CALLS.splitlines(), 1)
        if "# " in line
    ]
    assert (result.returncode, found) == (1, expected), result.stdout + result.stderr

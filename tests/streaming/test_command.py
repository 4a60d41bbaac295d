"""--window, --train, --model and --recover, and streams between real processes."""

import select
import subprocess
from pathlib import Path

import pytest

import gicacodec
from corpora.made_up import ids, phrased_ids, prose
from tests.cli.conftest import gica, in_empty_folder
from tests.cli.running import TIMEOUT, finish, start
from tests.streaming.helpers import streamed, windows_of

__all__ = ["gica", "in_empty_folder"]

TEXT = prose(3000).encode()


def read_exactly(pipe, size):
    data = b""
    while len(data) < size:
        assert select.select([pipe], [], [], TIMEOUT)[0], "nothing came"
        more = pipe.read(size - len(data))
        assert more, "the pipe closed"
        data += more
    return data


@pytest.mark.parametrize(
    ("format", "messages"),
    [
        ("auto", [b"one line\n", b"half a wo", b"rd\n", TEXT[:5000]]),
        ("uint16", [ids(count).tobytes() for count in (100, 1, 250)]),
    ],
)
def test_two_processes_joined_by_a_live_pipe(format, messages):
    with (
        start(
            "--window", "100", "--format", format, bufsize=0, stderr=subprocess.DEVNULL
        ) as sender,
        start("-d", stdin=sender.stdout, bufsize=0) as receiver,
    ):
        try:
            for message in messages:
                sender.stdin.write(message)
                assert read_exactly(receiver.stdout, len(message)) == message
        finally:
            sender.stdin.close()
        assert finish(receiver) == (0, b"", "")
    assert sender.returncode == 0


@pytest.mark.parametrize("content", [TEXT, ids(3000).tobytes() + b"!", b""])
def test_files_as_streams(gica, content):
    Path("a").write_bytes(content)
    assert gica("--window", "500", "--history", "900", "--restart", "2", "a")[0] == 0
    assert gica("-dc", "a.gica") == (0, content, "")
    assert gica("-t", "a.gica")[0] == 0
    status, listing, _ = gica("-l", "a.gica")
    assert status == 0 and b"stream of" in listing and f"{len(content):,} bytes".encode() in listing
    assert gica("-t", "--max-size", "1K", "a.gica")[0] == bool(content)


@pytest.mark.parametrize(
    ("flags", "level"),
    [("", 5), ("-1", 1), ("--level 2", 2), ("--best", 9), ("--coder arithmetic", 1)],
)
def test_a_level_with_a_window(gica, flags, level):
    Path("a").write_bytes(TEXT)
    assert gica("-c", "--window", "100", *flags.split(), "a") == (
        0,
        streamed(TEXT, level=level),
        "",
    )


@pytest.mark.parametrize("content", [TEXT, phrased_ids(6000).tobytes()])
@pytest.mark.parametrize("flags", [[], ["--window", "100", "--permutation", "fixed"]])
def test_training_and_using_a_model(gica, content, flags):
    Path("sample").write_bytes(content)
    Path("message").write_bytes(content[:600])
    assert gica("--train", "sample", "-o", "model") == (0, b"", "")
    name = gicacodec.Model.load("model").id
    assert gica("--model", "model", "-1" if not flags else "-k", *flags, "message")[0] == 0
    assert Path("message.gica").stat().st_size < 300
    assert gica("-dc", "--model", "model", "message.gica") == (0, content[:600], "")
    assert name.encode() in gica("-l", "message.gica")[1]
    status, _, said = gica("-t", "message.gica")
    assert status == 1 and "missing model" in said and name in said
    assert "sample: not a gica model" in gica("-t", "--model", "sample", "message.gica")[2]


def test_training_loses_nothing(gica):
    Path("sample").write_bytes(TEXT)
    Path("empty").write_bytes(b"")
    Path("model").write_bytes(b"old")
    assert "already exists" in gica("--train", "sample", "-o", "model")[2]
    assert "nothing to train on" in gica("--train", "empty", "-fo", "model")[2]
    assert "absent" in gica("--train", "sample", "absent", "-fo", "model")[2]
    assert "would replace" in gica("--train", "sample", "-fo", "sample")[2]
    assert (Path("model").read_bytes(), Path("sample").read_bytes()) == (b"old", TEXT)


@pytest.mark.parametrize(
    "flags",
    [
        "--train",
        "--history 9",
        "--window 0",
        "--window 9 --coder ans",
        "--window 9 --seekable",
        "--model m --coder ans",
        "--recover --rm",
    ],
)
def test_misuse(gica, flags):
    assert gica(*flags.split(), "file")[0] == 2


def test_recovering(gica):
    content = ids(600)
    windows = windows_of(content, restart=2)
    Path("sound.gica").write_bytes(b"".join(windows))
    assert gica("--recover", "-c", "sound.gica") == (0, content.tobytes(), "")
    for damage in windows[1][:-9], b"\xfc\x3f":  # the second waits for more than there is
        Path("a.gica").write_bytes(b"".join([windows[0], damage, *windows[2:]]))
        status, out, said = gica("-dc", "a.gica")
        assert (status, out) == (1, content[:100].tobytes()) and "after 100 symbols" in said
        assert gica("--recover", "-f", "a.gica")[0] == 1
        assert Path("a").read_bytes() == content[:100].tobytes() + content[200:].tobytes()
    Path("b.gica").write_bytes(streamed(content)[:-3])
    assert gica("--recover", "-c", "b.gica")[:2] == (1, content.tobytes())
    Path("c.gica").write_bytes(TEXT)
    assert gica("--recover", "c.gica")[0] == 1 and not Path("c").exists()

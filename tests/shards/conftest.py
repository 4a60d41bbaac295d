import pytest

from gicacodec.sources.seekable import keeper


@pytest.fixture
def short_frames(monkeypatch, small_frames):
    """Seekable frames of two and a half chunks, and others of 1,000 integers."""
    monkeypatch.setattr(keeper, "FRAME_ITEMS", 10_240)
    monkeypatch.setattr(keeper, "_UNCHUNKED_FRAME_BYTES", 4000)

import pytest


@pytest.fixture
def small_bands(monkeypatch):
    """Pages of 16 rows and bands of 100 kB, so that small tables have several."""
    monkeypatch.setattr("gicacodec.rows.formats.dicts.MAX_PAGE_ROWS", 16)
    monkeypatch.setattr("gicacodec.rows.writing.BAND_BYTES", 100_000)

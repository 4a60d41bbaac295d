import pytest

from gicacodec.cli import main


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def gica(capfdbinary):
    """Runs the command in this process, and gives what `running.run` gives."""

    def call(*arguments):
        status = main(arguments)
        out, errors = capfdbinary.readouterr()
        assert b"unexpected" not in errors
        return status, out, errors.decode()

    return call

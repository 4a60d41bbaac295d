import pytest

from tests.integrations.running import python


@pytest.mark.heavy
@pytest.mark.parametrize(("body", "status"), [("assert pytest", 0), ("pytest.skip('idle')", 1)])
def test_a_skip_fails_ci(tmp_path, body, status):
    (tmp_path / "test_one.py").write_text(f"import pytest\ndef test_it(): {body}\n")
    plugins = "--disable-plugin-autoload", "-p", "xdist", "-p", "tests.no_skips"
    said = python(tmp_path, "-m", "pytest", *plugins, "-n1", status=status)
    assert ("may not skip: test_one.py::test_it" in said) == bool(status)

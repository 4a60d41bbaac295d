"""Each recipe of the manual runs as a script by itself."""

import re

import pytest

from tests.integrations.running import python
from tests.test_docs import RECIPES, examples

pytestmark = pytest.mark.heavy

HEADINGS = re.findall(r"^## (.*)", RECIPES.read_text("utf-8"), re.MULTILINE)


@pytest.mark.parametrize("script", examples(RECIPES), ids=HEADINGS)
def test_recipe(tmp_path, script):
    assert "assert " in script
    (tmp_path / "recipe.py").write_text(script, "utf-8")
    python(tmp_path, "recipe.py")

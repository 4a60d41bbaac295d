import math

import numpy as np
import pytest

from tools.reproduce.__main__ import EXPERIMENTS, main
from tools.reproduce.adaptive import add_half_bits
from tools.reproduce.decompositions import huffman_length


@pytest.mark.heavy
def test_every_experiment_writes_its_table_and_figure(tmp_path, capsys):
    main(["--quick", "--out", str(tmp_path / "new")])
    printed = capsys.readouterr().out
    assert "nan" not in printed
    for name in EXPERIMENTS:
        table = (tmp_path / "new" / f"{name}.md").read_text("utf-8")
        assert "| --: |" in table
        assert table in printed
    assert {path.stem for path in tmp_path.glob("new/*.png")} == {*EXPERIMENTS} - {"languages"}


def test_baselines_worked_by_hand():
    assert huffman_length(np.array([0.4, 0.3, 0.2, 0.1])) == pytest.approx(1.9)
    # The sequence 0 0 1 over three symbols.
    probability = 0.5 / 1.5 * 1.5 / 2.5 * 0.5 / 3.5
    assert add_half_bits(np.array([2, 1]), 3) == pytest.approx(-math.log2(probability))

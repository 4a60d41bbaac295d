"""Markdown tables, as the manual has them."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    """The first column names the rows. Integers get commas, floats two places, and None a gap."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        header, *rows = (
            f"| {' | '.join(map(_cell, line))} |" for line in (self.header, *self.rows)
        )
        return "\n".join([header, "|---|" + "--:|" * (len(self.header) - 1), *rows])


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else str(value)


def ratio(value: float) -> str:
    """With no more digits than a timing deserves."""
    return f"{value:.{0 if value >= 10 else 1 if value >= 3 else 2 if value >= 0.1 else 3}f}"

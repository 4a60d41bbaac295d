"""A progress bar on standard error."""

import os
import threading
import time
from typing import Self

from gicacodec.cli.messages import readable_size, tell

_INTERVAL = 0.25  # seconds; a job shorter than this shows no bar
_BAR_WIDTH = 20


class Progress:
    """Set `done` as the work goes on. A thread draws, so the clock runs during a slow frame."""

    def __init__(self, name: str, total: int | None, visible: bool) -> None:
        self.done = 0
        self._name, self._total = name, total
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True) if visible else None

    def __enter__(self) -> Self:
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._finished.set()
        if self._thread:
            self._thread.join()

    def _draw(self) -> None:
        start, drawn = time.monotonic(), 0
        while not self._finished.wait(_INTERVAL):
            line = self._line(time.monotonic() - start).ljust(drawn)[: _columns() - 1]
            tell("\r" + line, end="")
            drawn = len(line)
        if drawn:
            tell("\r" + " " * drawn + "\r", end="")

    def _line(self, seconds: float) -> str:
        bar = ""
        if self._total:
            share = min(self.done / self._total, 1)
            bar = f"[{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%}  "
        clock = f"{int(seconds) // 60}:{int(seconds) % 60:02}"
        speed = readable_size(self.done / seconds)
        return f"{bar}{readable_size(self.done)}  {speed}/s  {clock}  {self._name}"


def _columns() -> int:
    try:
        return os.get_terminal_size(2).columns or 80
    except OSError:
        return 80

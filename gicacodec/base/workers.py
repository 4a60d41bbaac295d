"""Frames in parallel, with results in order and memory bounded."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Generic, TypeVar

from gicacodec.base.arguments import whole_number
from gicacodec.base.resources import usable_cpus

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

Result = TypeVar("Result")


def thread_count(threads: int) -> int:
    """0 stands for one for each core that the process may use."""
    if threads := whole_number("threads", threads, 0):
        return threads
    return usable_cpus()


class Workers(Generic[Result]):
    """Threads that live for one job. A pool that outlived it would hang in a forked child."""

    def __init__(self, threads: int) -> None:
        self._threads = thread_count(threads)
        self._pool: ThreadPoolExecutor | None = None
        self._pending: deque[Future[Result]] = deque()

    def submit(self, task: Callable[[], Result]) -> Iterator[Result]:
        """Starts `task`, and yields the earlier results that must make room for it."""
        if self._threads == 1:
            yield task()
            return
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor  # slow to import

            self._pool = ThreadPoolExecutor(self._threads, thread_name_prefix="gica")
        self._pending.append(self._pool.submit(task))
        # One task more than there are threads keeps them busy while the caller does its I/O.
        while len(self._pending) > self._threads + 1 or (self._pending and self._pending[0].done()):
            yield self._oldest()

    def drain(self) -> Iterator[Result]:
        while self._pending:
            yield self._oldest()

    def _oldest(self) -> Result:
        result = self._pending[0].result()  # if Ctrl-C comes, `close` must find it pending
        self._pending.popleft()
        return result

    def close(self) -> None:
        if self._pool is not None:
            # After an error or Ctrl-C there is no point in waiting for frames under way.
            self._pool.shutdown(wait=not self._pending, cancel_futures=True)
        self._pool = None
        self._pending.clear()

"""Ctrl-C and its kin unwind the stack, so that no temporary file stays, and then kill as usual."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_FATAL = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class _Stopped(KeyboardInterrupt):
    pass


def _stop(number: int, _frame: object) -> None:
    raise _Stopped(number)


@contextmanager
def cleaning_up_on_signals() -> Iterator[None]:
    # A signal that nohup or the shell has set to be ignored stays so.
    heeded = [number for number in _FATAL if signal.getsignal(number) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, _stop) for number in heeded}
    try:
        yield
    except _Stopped as stopped:
        (number,) = stopped.args
        if os.name == "posix":  # a shell ends its loop only if the child dies of the signal
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        os._exit(128 + number)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)

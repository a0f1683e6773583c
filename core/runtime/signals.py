"""Requests to stop, held back until the work in hand is safe."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Ctrl-C, a batch system or container, a closed terminal, a limit on processor time, Ctrl-Break.
NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGXCPU", "SIGBREAK")
_held: list[signal.Signals] = []


def first_held() -> signal.Signals | None:
    return _held[0] if _held else None


@contextmanager
def held(*, deliver: bool) -> Iterator[None]:
    """With `deliver` they take effect afterwards. One that is ignored, as by nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    known = (getattr(signal, name) for name in NAMES if hasattr(signal, name))
    numbers = [x for x in known if signal.getsignal(x) not in (signal.SIG_IGN, None)]
    before = len(_held)
    handlers = [signal.signal(x, lambda n, _: _held.append(signal.Signals(n))) for x in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        caught, _held[before:] = _held[before:], []
        for number in caught if deliver else ():
            signal.raise_signal(number)

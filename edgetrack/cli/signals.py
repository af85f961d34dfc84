"""Ctrl-C, SIGTERM and a lost terminal all stop a command the same way."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from edgetrack.common.errors import Overdue

PATIENCE_S = 0.5

T = TypeVar("T")


def exit_status(interrupt: KeyboardInterrupt) -> int:
    """What a shell shows for a program that the signal ended."""
    return 128 + int(interrupt.args[0] if interrupt.args else signal.SIGINT)


def interrupting() -> AbstractContextManager[None]:
    """Within it, each of these signals raises KeyboardInterrupt."""

    def interrupt(number: int, _: object) -> None:
        raise KeyboardInterrupt(number)

    return _handled(dict.fromkeys(_stop_signals(), interrupt))


class Stop:
    """Lets a run end between two frames. A run that is stuck, on a line that nobody reads, is interrupted."""

    def __init__(self) -> None:
        self.signal = 0

    def until_asked(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            yield item
            if self.signal:
                return

    @contextmanager
    def watching(self) -> Iterator[None]:
        handlers: dict[int, Callable[[int, Any], None]] = dict.fromkeys(_stop_signals(), self._ask)
        with _handled(handlers | {signal.SIGALRM: self._insist}):
            try:
                yield
            except KeyboardInterrupt:
                self.signal = self.signal or signal.SIGINT
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)

    def _ask(self, number: int, _: object) -> None:
        if not self.signal:
            self.signal = number
            signal.setitimer(signal.ITIMER_REAL, PATIENCE_S, PATIENCE_S)

    def _insist(self, *_: object) -> None:
        raise Overdue(self.signal)


def _stop_signals() -> list[int]:
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([] if under_nohup else [signal.SIGHUP])]


@contextmanager
def _handled(handlers: dict[int, Callable[[int, Any], None]]) -> Iterator[None]:
    handlers = handlers if threading.current_thread() is threading.main_thread() else {}
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

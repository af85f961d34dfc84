"""An iterator that holds ports and files, and lets go of them however its loop is left."""

import threading
import weakref
from collections.abc import Generator, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")
Self = TypeVar("Self")


class ClosingIterator(Generic[T]):
    """`items` owns what is open. It yields None once it has opened all, and ends when `stopping` is set.

    It must not refer to this object, or dropping the object would not close it.
    """

    def __init__(self, items: Generator[T | None, None, None], stopping: threading.Event) -> None:
        self._items, self._stopping = items, stopping
        next(items)
        weakref.finalize(self, _close, items)  # also at exit, while threads still run

    def __next__(self) -> T:
        while (item := next(self._items)) is None:
            pass
        return item

    def __iter__(self) -> Iterator[T]:
        """Only the loop holds this generator, so `break` or an exception finalises it at once."""
        try:
            for item in self._items:
                if item is not None:
                    yield item
        finally:
            self.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def stop(self) -> None:
        """Have the loop end after the current report. For other threads and signal handlers."""
        self._stopping.set()

    def close(self) -> None:
        """What leaving the loop does."""
        self.stop()
        _close(self._items)


def _close(items: Generator[object, None, None]) -> None:
    if not getattr(items, "gi_running", False):  # else the thread that is in it will finish it
        items.close()

"""What every source is, and reading one ahead of the pipeline."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from edgetrack.common.records import Frame, SourceInfo
from edgetrack.sources.pause import Pause

STOP_WAIT_S = 1.0  # for a reading thread, which is left behind if it hangs
_FRAMES_AHEAD = 3


class Listens(Protocol):
    read: Callable[[], bytes]


@dataclass(frozen=True)
class Source:
    """Frames, to be read once. A live source gives None about every 0.2 s while it has no frame."""

    info: SourceInfo
    frames: Iterable[Frame | None]
    close: Callable[[], None] = lambda: None
    on_link: Listens | None = None  # a part that is to read what comes in on the link's port
    pause: Pause | None = None  # of a recording

    def __iter__(self) -> Iterator[Frame | None]:
        return iter(self.frames)

    def protecting(self, *paths: object) -> "Source":
        """The same source, with more paths that no output may overwrite."""
        return replace(self, info=replace(self.info, paths=(*self.info.paths, *map(str, paths))))

    def pausable(self) -> "Source":
        """The same source, with a `pause` if it is a recording."""
        if self.pause or self.info.live:
            return self
        return replace(self, frames=(pause := Pause()).gate(self.frames), pause=pause)

    def __enter__(self) -> "Source":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class _ReadAhead:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._queue: queue.Queue[Frame | Exception | None] = queue.Queue(_FRAMES_AHEAD)
        self._stopping = False
        self._thread = threading.Thread(target=self._read, name="edgetrack-decode", daemon=True)
        self._thread.start()

    def __iter__(self) -> Iterator[Frame | None]:
        while not isinstance(item := self._queue.get(), Exception):
            yield item
        if not isinstance(item, StopIteration):
            raise item

    def close(self) -> None:
        self._stopping = True
        while not self._queue.empty():
            self._queue.get()
        self._thread.join(STOP_WAIT_S)

    def _read(self) -> None:
        try:
            with self._source:
                for frame in self._source:
                    if self._stopping:
                        break
                    self._queue.put(frame)
            self._queue.put(StopIteration())
        except Exception as error:
            self._queue.put(error)


def read_ahead(source: Source) -> Source:
    """The same frames, decoded on another thread while the pipeline works on earlier ones."""
    reader = _ReadAhead(source)
    return Source(source.info, reader, reader.close)

"""Picture files as a source: a folder of them, or one."""

import itertools
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Frame, Health, SourceInfo
from edgetrack.sources.opencv import silence
from edgetrack.sources.pages import Unreadable, read_pages
from edgetrack.sources.pixels import Levels, size_px
from edgetrack.sources.source import Source

_MAX_WARNINGS = 10

log = logging.getLogger("edgetrack")


class _Reader:
    def __init__(self, path: Path, names: Sequence[str], health: Health) -> None:
        self._folder = path if path.is_dir() else path.parent
        self._names, self._health = names, health
        self._first_failure = ""
        self._failures = 0

    def frames(self, rate_hz: float, related: bool) -> Iterator[Frame]:
        index, levels, any_read = 0, Levels(), False
        for name in self._names:
            levels = levels if related else Levels()
            try:
                for pixels in read_pages(self._folder / name):
                    index, any_read = index + 1, True
                    yield Frame(index, (index - 1) / rate_hz, levels.convert(pixels))
            except Unreadable as error:
                index += 1  # later frames keep their numbers
                self._note(f"cannot read {self._folder / name}: {error}", index, any_read)
        if not any_read:
            raise EdgetrackError(self._first_failure or f"{self._folder / self._names[0]} holds no picture")
        if self._failures > _MAX_WARNINGS:
            log.warning("%d files of %s could not be read", self._failures, self._folder)

    def _note(self, failure: str, index: int, any_read: bool) -> None:
        self._first_failure = self._first_failure or failure
        self._failures += 1
        self._health.frames_unreadable += 1
        if self._failures <= _MAX_WARNINGS and (any_read or len(self._names) > 1):
            log.warning("%s; frame %d is left out", failure, index)


def open_pictures(path: Path, names: Sequence[str], rate_hz: float, related: bool, health: Health) -> Source:
    """`names` are files in the folder `path`, or the name of the file `path`."""
    silence()
    frames = _Reader(path, names, health).frames(rate_hz, related)
    first = next(frames)
    assert first.image is not None
    info = SourceInfo(
        str(path),
        related=related,
        frame_count=len(names) if len(names) > 1 else None,
        rate_hz=rate_hz,
        size_px=size_px(first.image),
        paths=(str(path),),
    )
    return Source(info, itertools.chain([first], frames))

"""A live run's log in parts of a limited size, of which the oldest are deleted."""

import contextlib
import logging
import os

from edgetrack.outputs.paths import earlier_parts, set_aside
from edgetrack.settings.output import OutputSettings

_MB = 1e6
_USUAL_PARTS = 10  # when only the total is given

log = logging.getLogger("edgetrack")


class Rotation:
    def __init__(self, path: str, settings: OutputSettings) -> None:
        self._path, self._keep_bytes = path, settings.keep_mb * _MB
        self.part_bytes = settings.rotate_mb * _MB or self._keep_bytes / _USUAL_PARTS
        if self._keep_bytes:  # so that a whole part is always kept beside the new one
            self.part_bytes = min(self.part_bytes, self._keep_bytes / 2)
        self._make_room()

    def set_aside(self) -> None:
        set_aside(self._path)
        self._make_room()

    def _make_room(self) -> None:
        """For a whole new part."""
        used_bytes = self.part_bytes
        for _, name in sorted(earlier_parts(self._path).items(), reverse=True) if self._keep_bytes else ():
            with contextlib.suppress(FileNotFoundError):  # the user may be clearing them out too
                used_bytes += os.path.getsize(name)
                if used_bytes > self._keep_bytes:
                    os.remove(name)
                    log.info("%s is deleted, to stay within keep_mb", os.path.basename(name))

"""A text log that ends on a whole frame, however the run ends."""

import contextlib
import errno
import os
import time
from io import FileIO

from edgetrack.common.records import Report
from edgetrack.outputs.formats import TextFormat
from edgetrack.outputs.paths import STDOUT
from edgetrack.outputs.rotation import Rotation

SYNC_S = 1.0
_FLAGS = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND  # appending lets logrotate's copytruncate work


class LogFile:
    """Each frame is one unbuffered write. `synced` also bounds what a power cut can take."""

    def __init__(
        self, path: str, text_format: TextFormat, synced: bool, rotation: Rotation | None = None
    ) -> None:
        self._path, self._format, self._is_own = path, text_format, path != STDOUT
        self._synced, self._sync_due_s = synced, 0.0
        self._rotation = rotation
        self._begin()

    def write(self, report: Report) -> None:
        text = self._format.lines(report)
        if self._rotation and self._would_pass(self._rotation.part_bytes, text):
            with self._file:
                self._sync()
            self._rotation.set_aside()
            self._begin()
        self._append(text)
        if self._synced and time.monotonic() >= self._sync_due_s:
            self._sync()

    def close(self) -> None:
        try:
            if not self._file.closed:
                self._append(self._format.last_lines())
                if self._synced:
                    self._sync()
        finally:
            self._file.close()

    def _begin(self) -> None:
        self._file = FileIO(os.open(self._path, _FLAGS, 0o666) if self._is_own else os.dup(1), "w")
        self._append(self._format.header)

    def _would_pass(self, most_bytes: float, text: str) -> bool:
        """A part holds at least one frame. A pipe or a device has no size, and so no parts."""
        size_bytes = os.fstat(self._file.fileno()).st_size
        return size_bytes > len(self._format.header) and size_bytes + len(self._encoded(text)) > most_bytes

    def _encoded(self, text: str) -> bytes:
        return text.encode(self._format.encoding, "replace")

    def _append(self, text: str) -> None:
        data, written, descriptor = self._encoded(text), 0, self._file.fileno()
        try:
            while written < len(data):
                written += os.write(descriptor, data[written:])
        except OSError:
            with self._file, contextlib.suppress(OSError):
                if self._is_own:  # a full disk takes part of a line
                    self._file.truncate(os.fstat(descriptor).st_size - written)
            raise

    def _sync(self) -> None:
        try:
            os.fsync(self._file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EROFS, errno.ENOTSUP):  # a pipe or a terminal
                raise
        self._sync_due_s = time.monotonic() + SYNC_S

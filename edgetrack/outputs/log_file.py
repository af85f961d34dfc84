"""A text log that ends on a whole frame, however the run ends."""

import contextlib
import errno
import os
import time

from edgetrack.outputs.formats import TextFormat
from edgetrack.outputs.paths import STDOUT
from edgetrack.records import Report

SYNC_S = 1.0


class LogFile:
    """Each frame is one unbuffered write. `synced` also bounds what a power cut can take."""

    def __init__(self, path: str, text_format: TextFormat, synced: bool) -> None:
        self._format, self._is_own = text_format, path != STDOUT
        self._file = open(path if self._is_own else os.dup(1), "wb", buffering=0)  # noqa: SIM115
        self._length, self._synced, self._sync_due_s = 0, synced, 0.0
        self._append(text_format.header)

    def write(self, report: Report) -> None:
        self._append(self._format.lines(report))
        if self._synced and time.monotonic() >= self._sync_due_s:
            self._sync()

    def close(self) -> None:
        try:
            if self._synced and not self._file.closed:
                self._sync()
        finally:
            self._file.close()

    def _append(self, text: str) -> None:
        data = text.encode(errors="replace")
        try:
            written = 0
            while written < len(data):
                written += os.write(self._file.fileno(), data[written:])
        except OSError:
            with self._file, contextlib.suppress(OSError):
                if self._is_own:  # a full disk takes part of a line
                    self._file.truncate(self._length)
            raise
        self._length += len(data)

    def _sync(self) -> None:
        try:
            os.fsync(self._file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EROFS, errno.ENOTSUP):  # a pipe or a terminal
                raise
        self._sync_due_s = time.monotonic() + SYNC_S

"""Live capture: a thread takes frames as they come, the newest wins, and a lost camera is reopened."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Frame, Health, Image
from edgetrack.sources.source import STOP_WAIT_S, Source
from edgetrack.text.decoding import IDLE_S

LOST_AFTER_S = 1.0
RETRY_S = 0.5
_GRACE_S = 0.5  # past its time-out, a reader that has not come back is hung
# A hung thread cannot be killed, only left behind. So after a few tries in a row the wait doubles, and at the
# limit only a new process can free them.
_QUICK_TRIES, _LONGEST_WAIT_S, MAX_HUNG = 4, 300.0, 64

# One connection to a camera. It raises when that fails, gives None while it waits, and returns at a true end.
Connection = Generator[Image | None, None, None]

log = logging.getLogger("edgetrack")


class Newest:
    """The hand-over between a capture thread and the pipeline. It holds one frame."""

    def __init__(self, health: Health) -> None:
        self.stopping = threading.Event()
        self._health = health
        self._changed = threading.Condition()
        self._frame: Frame | None = None
        self._end: Exception | None = None

    def put(self, frame: Frame) -> None:
        with self._changed:
            self._health.frames_dropped += self._frame is not None
            self._frame = frame
            self._changed.notify()

    def end(self, error: Exception | None = None) -> None:
        with self._changed:
            self._end = error or StopIteration()
            self._changed.notify()

    def peek(self, timeout_s: float) -> Frame | None:
        """The waiting frame. After the last one, raises the reason for the end."""
        with self._changed:
            self._changed.wait_for(lambda: self._frame or self._end, timeout_s)
            if self._end and not self._frame:
                raise self._end
            return self._frame

    def __iter__(self) -> "Newest":
        return self

    def __next__(self) -> Frame | None:
        with self._changed:
            frame, self._frame = self.peek(IDLE_S), None
            return frame

    def stop(self, threads: list[threading.Thread]) -> None:
        self.stopping.set()
        deadline_s = time.monotonic() + STOP_WAIT_S
        for thread in threads:
            thread.join(max(deadline_s - time.monotonic(), 0))
        with self._changed:
            self._health.frames_dropped += self._frame is not None
            self._frame = None
            self.end()


class Capture:
    """Frames of a camera, stream or pipe, timed from the first on a monotonic clock."""

    def __init__(
        self, connect: Callable[[], Connection], name: str, timeout_s: float, health: Health
    ) -> None:
        self._connect, self._name, self._timeout_s, self._health = connect, name, timeout_s, health
        self._newest = Newest(health)
        self._threads: list[threading.Thread] = []  # the last is the one in charge
        self._count, self._failure = 0, ""
        self._hangs = 0  # since the last frame
        self._start_s = self._frame_s = self._alive_s = time.monotonic()

    def first_image(self) -> Image:
        """Starts the capture and waits for a frame. Until then a failure is an error, not a loss."""
        self._start()
        try:
            frame = self._newest.peek(self._timeout_s + _GRACE_S)
        except BaseException:
            self.close()
            raise
        if frame is None or frame.image is None:
            self._newest.stopping.set()
            raise silent(self._name, self._timeout_s)
        return frame.image

    def frames(self, rate_hz: float | None) -> Iterator[Frame | None]:
        if not self._threads:
            self._start()
        lost_after_s = max(LOST_AFTER_S, 1.5 / rate_hz if rate_hz else 0)
        for frame in self._newest:
            now_s = time.monotonic()
            self._set_lost(not frame and (bool(self._failure) or now_s - self._frame_s > lost_after_s))
            if frame:
                self._hangs = 0
            elif now_s - self._alive_s > self._patience_s():
                self._hangs += 1
                self._start()
            yield frame

    def close(self) -> None:
        self._newest.stop(self._threads)

    def _set_lost(self, lost: bool) -> None:
        if lost and not self._health.source_lost:
            log.warning("%s; waiting for it", self._failure or f"{self._name} has stopped sending frames")
        elif self._health.source_lost and not lost:
            log.warning("%s is back", self._name)
        self._health.source_lost = lost

    def _patience_s(self) -> float:
        first_s = self._timeout_s + _GRACE_S
        doublings = min(max(self._hangs - _QUICK_TRIES, 0), MAX_HUNG)
        return max(first_s, min(first_s * 2.0**doublings, _LONGEST_WAIT_S))

    def _start(self) -> None:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if len(self._threads) >= MAX_HUNG:
            raise EdgetrackError(
                f"the driver of {self._name} has hung {MAX_HUNG} times; start edgetrack again"
            )
        self._alive_s = time.monotonic()
        self._threads.append(threading.Thread(target=self._run, name="edgetrack-capture", daemon=True))
        self._threads[-1].start()

    def _in_charge(self) -> bool:
        return self._threads[-1] is threading.current_thread() and not self._newest.stopping.is_set()

    def _run(self) -> None:
        while self._in_charge():
            try:
                self._alive_s = time.monotonic()
                self._read_connection()
            except Exception as error:
                if not self._count:
                    self._newest.end(error)
                    return
                if self._in_charge():
                    self._failure = str(error).strip()
                self._newest.stopping.wait(RETRY_S)
            else:
                return

    def _read_connection(self) -> None:
        is_reopening = self._count > 0
        with closing(self._connect()) as images:
            for image in images:
                if not self._in_charge():
                    return
                self._alive_s = now_s = time.monotonic()
                if image is not None:
                    self._health.source_reopens += is_reopening
                    self._start_s = self._start_s if self._count else now_s
                    self._frame_s, self._failure, is_reopening = now_s, "", False
                    self._count += 1
                    self._newest.put(Frame(self._count, now_s - self._start_s, image, captured_s=now_s))
        self._newest.end()


def silent(name: str, timeout_s: float) -> EdgetrackError:
    return EdgetrackError(
        f"{name} sent no frame in {timeout_s:g} s; check it, or raise the setting timeout_s"
    )


def replay(recording: Source, health: Health) -> Source:
    """A recording as if live: each frame comes at its own time, whether or not the pipeline is ready."""
    newest, threads, recording = Newest(health), [], recording.pausable()

    def play() -> None:
        try:
            with recording:
                start_s = None
                for frame in recording:
                    if recording.pause and recording.pause.is_held:
                        start_s = None  # its pace starts afresh
                    if frame and start_s is None:
                        start_s = time.monotonic() - frame.time_s
                    wait_s = start_s + frame.time_s - time.monotonic() if frame and start_s is not None else 0
                    if newest.stopping.wait(max(wait_s, 0)):
                        break
                    if frame and start_s is not None:
                        frame.captured_s = start_s + frame.time_s
                        newest.put(frame)
            newest.end()
        except Exception as error:
            newest.end(error)

    def frames() -> Iterator[Frame | None]:
        threads.append(threading.Thread(target=play, name="edgetrack-replay", daemon=True))
        threads[0].start()
        yield from newest

    def close() -> None:
        newest.stop(threads)
        if not threads:
            recording.close()

    return Source(replace(recording.info, live=True), frames(), close, pause=recording.pause)

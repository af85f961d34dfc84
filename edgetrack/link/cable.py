"""A serial cable with no hardware: a pseudo-terminal whose far end is read on a thread."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_REST_S = 0.005  # a reader that woke for every report would slow the writer


@contextmanager
def cable(receive: Callable[[bytes], object]) -> Iterator[str]:
    """Gives the port's name. On leaving, `receive` has had every byte."""
    far, near = os.openpty()

    def read() -> None:
        with suppress(OSError):  # how Linux says that the near end has closed
            while data := os.read(far, 1 << 16):
                receive(data)
                time.sleep(_REST_S if len(data) < 2048 else 0)

    reader = threading.Thread(target=read, name="edgetrack-cable", daemon=True)
    reader.start()
    try:
        yield os.ttyname(near)
    finally:
        os.close(near)
        reader.join(5)
        os.close(far)

"""Running edgetrack as a user does, and small inputs for it."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np

from edgetrack.cli.main import main

COMMAND = [sys.executable, "-m", "edgetrack"]
PATIENCE_S = 120


def edgetrack(*words):
    """In this process, which is quicker. Returns the exit status."""
    return main([str(word) for word in words])


@contextmanager
def started(*words, **options):
    options = {"stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL} | options
    with subprocess.Popen([*COMMAND, *map(str, words)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def walkers(path, frames=20, count=2):
    """A detection file in which each target moves right at 1 px a frame."""
    rows = (f"{k},-1,{10 + k},{1 + 100 * n},20,40,0.9\n" for k in range(1, frames + 1) for n in range(count))
    path.write_text("".join(rows))
    return path


def sky(index, shape=(96, 128)):
    """Noise, with a 4 x 4 target whose centre is at x = 22 + index, y = 42."""
    image = np.random.default_rng(index).normal(80, 2, shape)
    image[40:44, 20 + index : 24 + index] += 90
    return image.astype(np.uint8)

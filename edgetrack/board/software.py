"""The build of edgetrack, and the packages round it."""

import os
import platform
import re
from collections.abc import Iterator
from importlib import metadata

import cv2

from edgetrack.board.finding import Finding
from edgetrack.common.errors import install_command
from edgetrack.common.version import __version__
from edgetrack.detectors.saliency import kernels

_EXTRAS = {
    "onnx": "onnxruntime",
    "mavlink": "pymavlink",
    "asterix": "libasterix",
    "ais": "pyais",
    "mqtt": "paho-mqtt",
    "tune": "optuna",
    "train": "torch",
}


def software() -> Iterator[Finding]:
    installed = {
        (each.name or "").lower().replace("_", "-"): each.version for each in metadata.distributions()
    }
    yield Finding(
        f"edgetrack {__version__}, Python {platform.python_version()}, "
        f"{platform.machine()}, {os.cpu_count()} cores"
    )
    yield _kernels()
    yield _opencv([name for name in installed if re.fullmatch("opencv(-contrib)?-python(-headless)?", name)])
    for extra, package in _EXTRAS.items():
        builds = [
            f"{name} {version}"
            for name, version in installed.items()
            if re.fullmatch(f"{package}(-[a-z]+)?", name)
        ]
        found = Finding(
            f"extra {extra}: " + (", ".join(builds) or f"not installed; {install_command(extra)} adds it")
        )
        if extra == "asterix" and builds and "asterix-decoder" in installed:
            found.problems.append("asterix-decoder hides it; uninstall both, and install libasterix again")
        yield found


def _kernels() -> Finding:
    found = Finding(f"kernels: {kernels()}")
    if kernels() == "scalar" and platform.machine().startswith(("arm", "aarch64")):
        found.problems.append("NEON is not in use, so detection is slower; install on a 64-bit system")
    return found


def _opencv(packages: list[str]) -> Finding:
    found = Finding(f"OpenCV {cv2.__version__}")
    if len(packages) > 1:
        found.problems.append(
            f"{' and '.join(packages)} overwrite each other; remove them, then add opencv-python-headless"
        )
    if cv2.CAP_FFMPEG not in cv2.videoio_registry.getStreamBackends():
        found.problems.append("it has no FFmpeg, for videos and streams; install opencv-python-headless")
    return found

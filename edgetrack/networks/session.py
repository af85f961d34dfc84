"""Starting onnxruntime on a model file, and putting its errors plainly."""

import logging
import os
import re
from pathlib import Path
from typing import Any

from edgetrack.common.errors import EdgetrackError, import_extra
from edgetrack.settings.model import ModelSettings

_SUFFIX = "ExecutionProvider"


def open_session(path: Path, settings: ModelSettings) -> Any:
    runtime = import_extra("onnxruntime", "onnx", "an ONNX model")
    if not os.path.isfile(path):
        raise EdgetrackError(f"there is no model file {path}; name an .onnx file")
    options = runtime.SessionOptions()
    # Left to count for itself, onnxruntime pins threads to cores that the process may be barred from.
    options.intra_op_num_threads = settings.threads or _usable_cores()
    options.inter_op_num_threads = 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 4  # its errors come as exceptions too
    provider = _provider(settings.provider, runtime.get_available_providers())
    try:
        session = runtime.InferenceSession(str(path), options, providers=[provider])
    except Exception as error:
        raise EdgetrackError(
            f"cannot load the model {path} ({plain_reason(error)}); export it to ONNX, or copy it again"
        ) from None
    if provider not in session.get_providers():
        logging.getLogger("edgetrack").warning("%s did not start, so %s runs on the CPU", provider, path)
    return session


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _provider(typed: str, available: list[str]) -> str:
    by_name = {name.removesuffix(_SUFFIX).lower(): name for name in available}
    name = typed.strip().lower().removesuffix(_SUFFIX.lower())
    if name not in by_name:
        raise EdgetrackError(
            f"setting model.provider is {typed!r:.60}, but this onnxruntime has only {', '.join(by_name)}; "
            "choose one, or install a build that has yours"
        )
    return by_name[name]


def plain_reason(error: Exception) -> str:
    """onnxruntime's message on one line, without its codes and its own source paths."""
    text = re.sub(
        r"^\[ONNXRuntimeError\] : \d+ : \w+ : |Load model from .* failed:|/\S+\.(cc|h):\d+", "", str(error)
    )
    text = " ".join(text.split()).rstrip(".")
    return text if len(text) <= 200 else "..." + text[-200:]

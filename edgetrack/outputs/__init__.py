"""Where reports go, the link aside: logs, events, annotated video and the page."""

import logging

from edgetrack.outputs.fan_out import Outputs
from edgetrack.outputs.formats import TextFormat, text_format
from edgetrack.outputs.log_file import LogFile
from edgetrack.outputs.output import Output, Subject
from edgetrack.outputs.paths import STDOUT, extension, is_log, set_aside
from edgetrack.outputs.rotation import Rotation

__all__ = ["Output", "Outputs", "Subject", "open_log", "open_output"]


def open_output(path: str, subject: Subject) -> Output:
    """By the path's extension. A live run cannot be repeated, so an earlier one's file is kept."""
    if is_log(path):
        return _with_hindsight(open_log(path, text_format(extension(path), subject), subject), path, subject)
    if subject.info.live:
        set_aside(path)
    from edgetrack.outputs.video import PictureFile, VideoFile

    return PictureFile(path, subject) if extension(path) == ".png" else VideoFile(path, subject)


def open_log(path: str, lines: TextFormat, subject: Subject) -> Output:
    limits, is_live = subject.settings.output, subject.info.live
    if is_live:
        set_aside(path)
    rotates = is_live and extension(path) not in ("", ".geojson") and (limits.rotate_mb or limits.keep_mb)
    return LogFile(path, lines, is_live, Rotation(path, limits) if rotates else None)


def _with_hindsight(output: Output, path: str, subject: Subject) -> Output:
    fill_s, smooth_s = subject.settings.output.fill_gaps_s, subject.settings.output.smooth_s
    is_awaited = path == STDOUT and subject.info.live  # as a wire is
    if not (fill_s or smooth_s) or is_awaited or subject.detections:
        return output
    from edgetrack.outputs.hindsight import with_hindsight

    doing = " and ".join(["filling gaps"] * bool(fill_s) + ["smoothing"] * bool(smooth_s))
    logging.getLogger("edgetrack").info("%s: %s lags by %g s", doing, path, fill_s + smooth_s)
    return with_hindsight(output, fill_s, smooth_s)

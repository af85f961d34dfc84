"""Where reports go, the link aside: logs, annotated video and the preview page."""

import logging

from edgetrack.outputs.fan_out import Outputs
from edgetrack.outputs.formats import text_format
from edgetrack.outputs.log_file import LogFile
from edgetrack.outputs.output import Output, Subject
from edgetrack.outputs.paths import STDOUT, extension, is_log, set_aside
from edgetrack.outputs.rotation import Rotation

__all__ = ["Output", "Outputs", "Subject", "open_output"]


def open_output(path: str, subject: Subject) -> Output:
    """By the path's extension. A live run cannot be repeated, so an earlier one's file is kept."""
    if subject.info.live:
        set_aside(path)
    if is_log(path):
        limits, is_live = subject.settings.output, subject.info.live
        rotates = is_live and extension(path) not in ("", ".geojson") and (limits.rotate_mb or limits.keep_mb)
        rotation = Rotation(path, limits) if rotates else None
        log_file = LogFile(path, text_format(extension(path), subject), is_live, rotation)
        return _with_gaps_filled(log_file, path, subject)
    from edgetrack.outputs.video import PictureFile, VideoFile

    return PictureFile(path, subject) if extension(path) == ".png" else VideoFile(path, subject)


def _with_gaps_filled(output: Output, path: str, subject: Subject) -> Output:
    delay_s = subject.settings.output.fill_gaps_s
    is_awaited = path == STDOUT and subject.info.live  # as a wire is
    if not delay_s or is_awaited or subject.detections:
        return output
    from edgetrack.outputs.gaps import GapFilledOutput

    logging.getLogger("edgetrack").info("filling gaps: %s lags by %g s", path, delay_s)
    return GapFilledOutput(output, delay_s)

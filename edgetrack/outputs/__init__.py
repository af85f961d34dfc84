"""Where reports go, the link aside: logs, annotated video and the preview page."""

from edgetrack.outputs.fan_out import Outputs
from edgetrack.outputs.formats import text_format
from edgetrack.outputs.log_file import LogFile
from edgetrack.outputs.output import Output, Subject
from edgetrack.outputs.paths import extension, is_log, set_aside

__all__ = ["Output", "Outputs", "Subject", "open_output"]


def open_output(path: str, subject: Subject) -> Output:
    """By the path's extension. A live run cannot be repeated, so an earlier one's file is kept."""
    if subject.info.live:
        set_aside(path)
    if is_log(path):
        return LogFile(path, text_format(extension(path), subject), synced=subject.info.live)
    from edgetrack.outputs.video import PictureFile, VideoFile

    return PictureFile(path, subject) if extension(path) == ".png" else VideoFile(path, subject)

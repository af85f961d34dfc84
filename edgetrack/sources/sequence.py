"""A folder as a source: pictures or a video, and perhaps detections and a seqinfo.ini."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from edgetrack.errors import EdgetrackError
from edgetrack.records import Health
from edgetrack.settings import Settings
from edgetrack.sources import video
from edgetrack.sources.detections import open_detections, with_pictures
from edgetrack.sources.pictures import list_files, list_pictures, open_pictures
from edgetrack.sources.source import Source
from edgetrack.text.seqinfo import SeqInfo, child, read_seqinfo

log = logging.getLogger("edgetrack")


@dataclass(frozen=True)
class Sequence:
    """A MOTChallenge sequence folder, or a bare folder of pictures."""

    folder: Path
    related: bool = True  # False: a bare folder's pictures need not follow one another

    @classmethod
    def around(cls, path: Path) -> "Sequence":
        """The sequence of a file in its det/ or gt/ folder, or in the sequence folder itself."""
        folder = path.absolute().parent
        return cls(folder.parent if folder.name.lower() in ("det", "gt") else folder)

    def detections(self) -> Path | None:
        return child(child(self.folder, "det") or self.folder, "det.txt")

    def open(self, table: str | None, settings: Settings, health: Health, wants_pictures: bool) -> Source:
        """The detections in `table`, with the frames if they are wanted. With no table, the frames alone."""
        seqinfo = read_seqinfo(self.folder)
        seqinfo = replace(seqinfo, rate_hz=settings.source.rate_hz or seqinfo.rate_hz)
        default_rate_hz = settings.tracker.frame_rate
        source = self._frames(seqinfo, default_rate_hz, health) if wants_pictures or not table else None
        if table:
            boxes = open_detections(table, seqinfo, seqinfo.rate_hz or default_rate_hz)
            source = with_pictures(boxes, source) if source else boxes
        elif source is None:
            raise EdgetrackError(f"{self.folder} holds no pictures or video to look at; {self._cure()}")
        elif 0 < (source.info.frame_count or 0) < (seqinfo.frame_count or 0):
            message = "%s has %d frames, but its seqinfo.ini says %d"
            log.warning(message, source.info.name, source.info.frame_count, seqinfo.frame_count)
        records = (seqinfo.path, child(self.folder / "gt", "gt.txt"))  # no output may replace these
        paths = source.info.paths + tuple(str(path) for path in records if path)
        return replace(source, info=replace(source.info, paths=paths))

    def _cure(self) -> str:
        if self.detections():
            return "to track its det.txt, run it with --preset boxes and no model"
        return "give the folder of one sequence, or one file"

    def _frames(self, seqinfo: SeqInfo, default_rate_hz: float, health: Health) -> Source | None:
        """The picture folder, else video.*, else the folder's own pictures, else its only video."""
        rate_hz, inner = seqinfo.rate_hz or default_rate_hz, child(self.folder, seqinfo.picture_folder)
        if inner and inner.is_dir() and (names := list_pictures(inner)):
            return open_pictures(inner, _with_missing(names, seqinfo.frame_count or 0), rate_hz, True, health)
        videos, names = list_files(self.folder, video.EXTENSIONS), list_pictures(self.folder)
        named = [name for name in videos if name.lower().startswith("video.")]
        if (named and (seqinfo.path or not names)) or (len(videos) == 1 and not names):
            return video.open_video(
                self.folder / (named or videos)[0], seqinfo.rate_hz, default_rate_hz, health
            )
        related = self.related or seqinfo.path is not None
        return open_pictures(self.folder, names, rate_hz, related, health) if names else None


def _with_missing(names: list[str], stated_count: int) -> list[str]:
    """Numbered pictures with the gaps named too, so that a lost file is told and shifts no later frame."""
    stems = [name.partition(".")[0] for name in names]
    if len(names) >= stated_count or not all(stem.isdecimal() for stem in stems):
        return names
    by_number = {int(stem): name for stem, name in zip(stems, names, strict=True)}
    numbers = range(min(1, *by_number), max(by_number) + 1)
    if len(numbers) > min(stated_count, 2 * len(names)):  # the numbers are not frame numbers
        return names
    digits, extension = len(stems[0]), names[0].removeprefix(stems[0])
    return [by_number.get(number, f"{number:0{digits}d}{extension}") for number in numbers]

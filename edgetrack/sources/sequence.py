"""A folder as a source: pictures or a video, and perhaps detections and a seqinfo.ini."""

import logging
from pathlib import Path
from typing import NamedTuple

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health
from edgetrack.settings import Settings
from edgetrack.sources.folders import VIDEO_EXTENSIONS, list_files, list_pictures
from edgetrack.sources.source import Source
from edgetrack.text.seqinfo import SeqInfo, child, read_seqinfo

log = logging.getLogger("edgetrack")


class Sequence(NamedTuple):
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

    def open(self, table: Path | None, settings: Settings, health: Health, wants_pictures: bool) -> Source:
        """The detections in `table`, with the frames if they are wanted. With no table, the frames alone."""
        seqinfo = read_seqinfo(self.folder)
        seqinfo = seqinfo._replace(rate_hz=settings.source.rate_hz or seqinfo.rate_hz)
        default_rate_hz = settings.tracker.frame_rate
        if table:
            from edgetrack.sources.detections import open_detections, with_pictures

            rate_hz = seqinfo.rate_hz or default_rate_hz
            source = open_detections(str(table), rate_hz, seqinfo.frame_count or 0, seqinfo.size_px)
            needed = source.info.frame_count or 1
            if wants_pictures and (frames := self._frames(seqinfo, default_rate_hz, health, needed)):
                source = with_pictures(source, frames)
        elif frames := self._frames(seqinfo, default_rate_hz, health, 0):
            source = frames
        else:
            raise EdgetrackError(f"{self.folder} holds no pictures or video to look at; {self._cure()}")
        records = (seqinfo.path, child(self.folder / "gt", "gt.txt"))
        return source.protecting(*filter(None, records))

    def _cure(self) -> str:
        if self.detections():
            return "to track its det.txt, run it with --preset boxes and no model"
        return "give the folder of one sequence, or one file"

    def _frames(self, seqinfo: SeqInfo, default_rate_hz: float, health: Health, needed: int) -> Source | None:
        """The picture folder, else video.*, else the folder's own pictures, else its only video.

        Detections need `needed` frames. Fewer loose pictures, or a video of another name, are not theirs.
        """
        from edgetrack.sources.pictures import open_pictures

        rate_hz, stated_count = seqinfo.rate_hz or default_rate_hz, seqinfo.frame_count or 0
        inner = child(self.folder, seqinfo.picture_folder)
        videos, loose = list_files(self.folder, VIDEO_EXTENSIONS), list_pictures(self.folder)
        loose = loose if len(loose) >= needed else []
        named = [name for name in videos if name.lower().startswith("video.")]
        if inner and inner.is_dir() and (names := list_pictures(inner)):
            source = open_pictures(inner, _with_missing(names, stated_count), rate_hz, True, health)
        elif (named and (seqinfo.path or not loose)) or (len(videos) == 1 and not loose and not needed):
            from edgetrack.sources.video import open_video

            path = self.folder / (named or videos)[0]
            source = open_video(path, seqinfo.rate_hz, default_rate_hz, health)
        elif loose:
            source = open_pictures(self.folder, loose, rate_hz, self.related or bool(seqinfo.path), health)
        else:
            return None
        if 0 < (count := source.info.frame_count or 0) < stated_count:
            log.warning("%s has %d frames, but seqinfo.ini says %d", source.info.name, count, stated_count)
        return source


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

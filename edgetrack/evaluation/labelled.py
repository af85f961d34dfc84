"""Finding and reading labelled sequences, and the results that belong to them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from edgetrack.common.errors import EdgetrackError
from edgetrack.evaluation.pairs import Rows
from edgetrack.evaluation.rules import suitable_rules
from edgetrack.evaluation.scores import Scores, evaluate
from edgetrack.text.mot import is_mot_column, read_mot
from edgetrack.text.seqinfo import SeqInfo, child, read_seqinfo
from edgetrack.text.tables import Column, Table
from edgetrack.text.track_log import holds_radar, is_track_log, read_track_log

_TRUTH_NAMES = ("gt.txt", "gt.csv", "truth.csv", "truth.txt")
_EXTENSIONS = (".txt", ".csv")
_POINT_COLUMNS = (("t_s", "time_s", "time", "t"), ("id", "track_id", "target_id"), ("x_m",), ("y_m",))


@dataclass(frozen=True)
class Labelled:
    """One sequence with truth."""

    name: str
    folder: Path
    truth_path: Path

    @cached_property
    def is_radar(self) -> bool:
        if is_track_log(self.truth_path):
            return holds_radar(self.truth_path)
        with _open(self.truth_path) as table:
            return "x_m" in table.header

    @cached_property
    def truth(self) -> Rows:
        return self.read(self.truth_path)

    @cached_property
    def seqinfo(self) -> SeqInfo:
        return read_seqinfo(self.folder)

    def read(self, path: Path) -> Rows:
        """A file of this sequence's kind: radar points, or MOTChallenge rows."""
        if is_track_log(path):
            return read_track_log(path, self.is_radar)
        with _open(path) as table:
            if self.is_radar:
                time, label, x, y = (table.require(*spellings) for spellings in _POINT_COLUMNS)
                return table.read([Column(time, "time"), Column(label, "label"), Column(x), Column(y)])[:, :4]
            if "x_m" in table.header:
                raise table.error(
                    f"these are radar tracks, but {self.truth_path} is in pixels; give radar truth"
                )
        return read_mot(path)

    def score(
        self, result: Rows, match: str, rules: str | None = None, rate_hz: float | None = None
    ) -> Scores:
        rules, rate_hz = rules or suitable_rules(self.truth, self.name), rate_hz or self.seqinfo.rate_hz
        try:
            frame_count = self.seqinfo.frame_count
            return evaluate(self.truth, result, match, rules=rules, frame_count=frame_count, rate_hz=rate_hz)
        except EdgetrackError as error:
            raise EdgetrackError(f"{self.name}: {error}") from None

    def result_in(self, folder: Path) -> Path | None:
        """NAME.txt, .csv or .jsonl in the folder, or in its data/ as TrackEval lays results out."""
        names = [self.name + ending for ending in (*_EXTENSIONS, ".jsonl")]
        paths = (child(place, name) for place in (folder, folder / "data") for name in names)
        return next((path for path in paths if path), None)


def find_labelled(path: Path) -> list[Labelled]:
    """From a truth file, a sequence folder, a folder of those, or a folder of NAME.txt truth files."""
    if not path.is_dir():
        folder = path.absolute().parent
        folder = folder.parent if folder.name.lower() == "gt" else folder
        return [Labelled(folder.name if path.name.lower() in _TRUTH_NAMES else path.stem, folder, path)]
    try:
        entries = sorted(path.iterdir())
    except OSError as error:
        raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
    truths = (
        [_truth_in(path)] if _truth_in(path) else [_truth_in(entry) for entry in entries if entry.is_dir()]
    )
    files = [truth for truth in truths if truth] or [e for e in entries if e.suffix.lower() in _EXTENSIONS]
    if not files:
        raise EdgetrackError(
            f"{path} holds no truth; give a sequence folder with gt/gt.txt, or a folder of them"
        )
    return [sequence for file in files for sequence in find_labelled(file)]


def _truth_in(folder: Path) -> Path | None:
    paths = (child(child(folder, "gt") or folder, name) for name in _TRUTH_NAMES)
    return next((path for path in paths if path), None)


def _open(path: Path) -> Table:
    return Table(path, lambda name: is_mot_column(name) or any(name in names for names in _POINT_COLUMNS))

"""Score tracks against truth: HOTA, MOTA and IDF1 for pictures, hold for radar."""

import argparse
import json
import logging
import math
from pathlib import Path
from statistics import fmean
from typing import Any

from edgetrack.common.errors import EdgetrackError
from edgetrack.evaluation import Scores, combine, hold, suitable_match
from edgetrack.evaluation.labelled import Labelled, find_labelled
from edgetrack.evaluation.points import HOLD_RADIUS_M
from edgetrack.evaluation.rules import RULES
from edgetrack.evaluation.scores import DEFAULT_RATE_HZ, MATCHES

Results = list[tuple[Labelled, Path]]
Summary = dict[str, Any]

_HEADINGS = {
    "iou": "Matched by IoU of at least 0.5. For small targets, use --match centre.",
    "centre": "Matched by centre distance: 5 px, or half the longer side. For people, use --match iou.",
    "hold": f"Radar: the share of truth points within {HOLD_RADIUS_M:g} m of the target's one best track.",
}
_COLUMNS = {  # JSON key: the table's heading and format
    "hota": ("HOTA", ".3f"),
    "mota": ("MOTA", ".3f"),
    "idf1": ("IDF1", ".3f"),
    "hold": ("hold", ".3f"),
    "id_switches": ("switches", "d"),
    "misses": ("misses", "d"),
    "false_boxes": ("false boxes", "d"),
    "misses_per_minute": ("misses/min", ".1f"),
    "false_tracks_per_minute": ("false tracks/min", ".1f"),
    "kept": ("kept", "d"),
    "targets": ("targets", "d"),
    "tracks": ("tracks", "d"),
}
_JSON_ONLY = ("det_a", "ass_a", "false_tracks", "truth_boxes", "result_boxes", "minutes")

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("truth", metavar="TRUTH", type=Path, help="a truth file, a sequence folder, or a folder of sequences")
    add(
        "result",
        metavar="RESULT",
        type=Path,
        help="a track file, or a folder with NAME.txt for each sequence",
    )
    add("--match", choices=MATCHES, help="default: iou for people and large targets, centre for small ones")
    add(
        "--rules",
        choices=RULES,
        help="MOTChallenge's distractor rules, for iou; default: read from the truth",
    )
    add("--rate", metavar="HZ", type=float, help="frames a second; default: from seqinfo.ini, else 30")
    add("--json", action="store_true", help="print one JSON object in place of the table")


def run(args: argparse.Namespace) -> int:
    if args.rate is not None and not 0 < args.rate < math.inf:
        raise EdgetrackError(f"--rate is {args.rate:g}; give frames a second, above 0")
    sequences = find_labelled(args.truth)
    if len({sequence.is_radar for sequence in sequences}) > 1:
        raise EdgetrackError(f"{args.truth} mixes radar and picture truth; score each kind on its own")
    results, missing = _find_results(sequences, args.result)
    for sequence in (sequence for sequence, _ in results if not len(sequence.truth)):
        log.warning("%s holds no truth, so every result counts as false; check the file", sequence.truth_path)
    summary = _radar_summary(results) if sequences[0].is_radar else _picture_summary(results, args)
    print(json.dumps(summary | {"missing": missing}) if args.json else _table(summary))
    return 0


def _find_results(sequences: list[Labelled], path: Path) -> tuple[Results, list[str]]:
    """Each sequence with its result file, and the names of those that have none."""
    if not path.is_dir():
        named = sequences if len(sequences) == 1 else [s for s in sequences if s.name == path.stem]
        if not named:
            raise EdgetrackError(
                f"the truth has {len(sequences)} sequences; give a folder with NAME.txt for each"
            )
        return [(named[0], path)], []
    found = [(sequence, sequence.result_in(path)) for sequence in sequences]
    missing = [sequence.name for sequence, file in found if file is None]
    if len(missing) == len(found):
        raise EdgetrackError(f"{path} holds no result; name each after its sequence, as {missing[0]}.txt")
    if missing:
        log.warning(
            "left out, having no result: %d of %d sequences (%.200s)",
            len(missing),
            len(found),
            ", ".join(missing),
        )
    return [(sequence, file) for sequence, file in found if file], missing


def _picture_summary(results: Results, args: argparse.Namespace) -> Summary:
    match = args.match or suitable_match(sequence.truth for sequence, _ in results)
    scores = {s.name: s.score(s.read(path), match, args.rules, args.rate) for s, path in results}
    if not args.rate and not all(sequence.seqinfo.rate_hz for sequence, _ in results):
        log.warning("no seqinfo.ini gives the frame rate: taking %g a second; set --rate", DEFAULT_RATE_HZ)
    for sequence, _ in results:
        marked = int((sequence.truth[:, 6] != 0).sum())
        if (counted := scores[sequence.name].truth_boxes) != marked:
            cause = "the MOTChallenge rules count class 1 alone; --rules mot15 counts every class"
            cause = cause if match == "iou" else "by centre distance, rows marked 0 count too"
            log.warning("%s: %d truth rows count, not %d: %s", sequence.name, counted, marked, cause)
    return {
        "match": match,
        "sequences": {name: _figures(one) for name, one in scores.items()},
        "combined": _figures(combine(scores.values())),
        "mean": {
            key: fmean(getattr(one, key) for one in scores.values()) for key in ("hota", "mota", "idf1")
        },
    }


def _figures(scores: Scores) -> dict[str, float]:
    return {key: getattr(scores, key) for key in (*_COLUMNS, *_JSON_ONLY) if key != "hold"}


def _radar_summary(results: Results) -> Summary:
    sequences = {}
    for sequence, path in results:
        truth, tracks = sequence.truth, sequence.read(path)
        counts = {"targets": len(set(truth[:, 1])), "tracks": len(set(tracks[:, 1]))}
        sequences[sequence.name] = {"hold": hold(truth, tracks), **counts}
    mean = {"hold": fmean(figures["hold"] for figures in sequences.values())}
    return {"match": "hold", "sequences": sequences, "mean": mean}


def _table(summary: Summary) -> str:
    rows = list(summary["sequences"].items())
    if len(rows) > 1:
        rows += [(name, summary[name]) for name in ("combined", "mean") if name in summary]
    columns = [["sequence", *(name for name, _ in rows)]]
    for key, (heading, style) in _COLUMNS.items():
        if key in rows[0][1]:
            columns.append([heading, *(format(row[key], style) if key in row else "" for _, row in rows)])
    widths = [max(map(len, column)) for column in columns]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in zip(*columns, strict=True)
    ]
    return "\n".join([_HEADINGS[summary["match"]], *lines])

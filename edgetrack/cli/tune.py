"""Search settings on labelled sequences, check them on some that are held back, and write a settings file."""

import argparse
import logging
import sys
from pathlib import Path

from edgetrack.cli import options
from edgetrack.common.errors import EdgetrackError, import_extra
from edgetrack.evaluation import Scores, suitable_match
from edgetrack.evaluation.labelled import Labelled, find_labelled
from edgetrack.evaluation.scores import MATCHES
from edgetrack.outputs.paths import check_writable
from edgetrack.pipeline.choice import files_named
from edgetrack.settings import Settings, full_key
from edgetrack.settings.files import settings_text
from edgetrack.tuning.search import Judge, Part, search, split
from edgetrack.tuning.space import Range, typed_space, usual_space

METRICS = ("hota", "idf1", "mota")

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "sequences",
        metavar="SEQUENCES",
        type=Path,
        nargs="+",
        help="sequence folders, or folders of them; each has gt/gt.txt, and det/det.txt or frames",
    )
    add("--out", metavar="F.toml", help="where to write the settings; default: print them")
    add("--trials", metavar="N", type=options.count, default=100, help="settings to try; default: 100")
    add("--hold-back", metavar="SHARE", type=float, default=0.3, help="kept out of the search; default: 0.3")
    add("--metric", choices=METRICS, help="what to raise; default: hota by iou, idf1 by centre distance")
    add("--match", choices=MATCHES, help="as for eval")
    add("--search", metavar="KEY[=LOW:HIGH]", action="append", help="search only this setting; repeatable")
    add("--seed", metavar="N", type=int, default=0, help="for the split and the search; default: 0")
    options.add_settings(parser)


def run(args: argparse.Namespace) -> int:
    import_extra("optuna", "tune", "edgetrack tune")
    if not 0 <= args.hold_back < 1:
        raise EdgetrackError(
            f"--hold-back is {args.hold_back:g}; give a share from 0 to under 1, such as 0.3"
        )
    sequences = _labelled(args.sequences)
    start = options.settings_from(args, str(sequences[0].folder))
    space = typed_space(start, args.search or [])
    judge = Judge(args.match or suitable_match(sequence.truth for sequence in sequences))
    metric = args.metric or ("hota" if judge.match == "iou" else "idf1")
    _check_out(args, start, [str(sequence.truth_path) for sequence in sequences])
    infos = [judge.recording(sequence, start).info for sequence in sequences]
    _check_out(args, start, [path for info in infos for path in info.paths])
    space = space or _unless_set(usual_space(start, not all(info.has_boxes for info in infos)), args.set)
    tuning, held = split(sequences, args.hold_back, args.seed)
    log.info(
        "raising %s, matched by %s, over %d settings of %s",
        metric.upper(),
        judge.match,
        len(space),
        start.preset,
    )
    log.info("tuning on %.300s; holding back %.300s", _names(tuning), _names(held) or "nothing")
    tuned = start.changed(_search(judge, tuning, metric, start, space, args))
    text = settings_text(start.preset, tuned.changes())
    if args.out:
        Path(args.out).write_text(text, encoding="utf-8")
    else:
        print(text, end="")
    _report(judge, {"tuned on": tuning, "held back": held}, start, tuned, metric, to_stdout=bool(args.out))
    return 0


def _labelled(paths: list[Path]) -> list[Labelled]:
    sequences = list({s.truth_path.resolve(): s for path in paths for s in find_labelled(path)}.values())
    for sequence in sequences:
        if sequence.is_radar:
            raise EdgetrackError(
                f"{sequence.truth_path} is radar truth; tune takes pictures or their detections"
            )
    if len({sequence.folder for sequence in sequences}) < len(sequences):
        raise EdgetrackError("several truth files share a folder; give each sequence its own, with gt/gt.txt")
    if not any(len(sequence.truth) for sequence in sequences):
        raise EdgetrackError(f"{sequences[0].truth_path} has no rows; tuning needs labelled targets")
    return sequences


def _check_out(args: argparse.Namespace, settings: Settings, inputs: list[str]) -> None:
    if args.out:
        check_writable(args.out, [*inputs, *files_named(None, args.config, settings)])


def _unless_set(space: dict[str, Range], assignments: list[str]) -> dict[str, Range]:
    fixed = {full_key(assignment.partition("=")[0]) for assignment in assignments}
    return {key: limits for key, limits in space.items() if key not in fixed}


def _search(
    judge: Judge,
    parts: list[Part],
    metric: str,
    start: Settings,
    space: dict[str, Range],
    args: argparse.Namespace,
) -> dict[str, object]:
    from tqdm import tqdm

    with tqdm(total=args.trials + 1, unit="trial", disable=None, leave=False) as bar:

        def objective(settings: Settings) -> float:
            bar.update()
            return float(getattr(judge.scores(parts, settings), metric))

        return search(objective, start, space, args.trials, args.seed % 2**32)


def _names(parts: list[Part]) -> str:
    return ", ".join(map(str, parts))


def _report(
    judge: Judge, sets: dict[str, list[Part]], start: Settings, tuned: Settings, metric: str, to_stdout: bool
) -> None:
    lines = [f"{'':17}   HOTA   MOTA   IDF1  switches"]
    for name, parts in sets.items():
        if parts:
            before, after = judge.scores(parts, start), judge.scores(parts, tuned)
            lines += [_line(f"{name}, before", before), _line(f"{name}, after", after)]
            if getattr(after, metric) < getattr(before, metric):
                log.warning(
                    "the new settings are worse on what was held back; label more, or keep the old ones"
                )
    print("\n".join(lines), file=sys.stdout if to_stdout else sys.stderr)


def _line(name: str, scores: Scores) -> str:
    return f"{name:17} {scores.hota:6.3f} {scores.mota:6.3f} {scores.idf1:6.3f} {scores.id_switches:9}"

"""Track a drawn scenario, send the reports down a pseudo-terminal, and show what the far end decodes."""

import argparse
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from edgetrack import scenarios
from edgetrack.cli import run as run_command
from edgetrack.evaluation import centre_idf1, numbers_kept
from edgetrack.link.cable import cable
from edgetrack.link.receiver import Message, Receiver
from edgetrack.scenarios.scene import Scene

_LINES, _TRACKS_A_LINE = 12, 7
_MARKS = {"coasting": "?", "merged": "+"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(scenarios.names())
    parser.add_argument("name", metavar="NAME", nargs="?", default="paper", help=f"one of {names}")
    parser.add_argument(
        "--out", metavar="FILE", action="append", default=[], help="as for run, such as demo.mp4"
    )


def run(args: argparse.Namespace) -> int:
    scenario, capture, parser = scenarios.from_spec(args.name), bytearray(), argparse.ArgumentParser()
    run_command.add_arguments(parser)
    with cable(capture.extend) as port:
        words = [scenario.info.name, "--serial", port, *(f"--out={path}" for path in args.out)]
        print("$ edgetrack run", *words, flush=True)
        if status := run_command.run(parser.parse_args(words)):
            return status
    receiver = Receiver()
    reports = [message for message in receiver.feed(bytes(capture)) if message["type"] == "report"]
    unit = "metres" if scenario.info.radar else "pixels"
    print(f"\nDecoded at the far end, as #number x,y in {unit} (+ merged with another, ? coasting):")
    print(*_sample_lines(reports), sep="\n")
    losses = f"{receiver.bad} bad and {receiver.missing} missing packets"
    print(f"\n{len(reports)} reports in {len(capture):,} bytes; {losses}.")
    if isinstance(scenario, Scene) and scenario.targets:
        rows = mot_rows(reports)
        kept, targets = numbers_kept(scenario.truth, rows)
        idf1 = centre_idf1(scenario.truth, rows)
        print(f"{kept} of {targets} targets kept their numbers; centre IDF1 {idf1:.3f}.")
    print(f"To watch it: edgetrack run {scenario.info.name} --realtime --preview")
    return 0


def mot_rows(reports: list[Message]) -> NDArray[np.float64]:
    """With the number as the id."""
    rows = [
        (
            report["frame"],
            one["number"],
            one["x"] - one["w"] / 2 + 1,
            one["y"] - one["h"] / 2 + 1,
            one["w"],
            one["h"],
        )
        for report in reports
        for one in report["tracks"]
    ]
    return np.array(rows, np.float64).reshape(-1, 6)


def _sample_lines(reports: list[Message]) -> Iterator[str]:
    step = max(len(reports) // _LINES, 1)
    for report in reports[step - 1 :: step]:
        tracks = sorted(report["tracks"], key=lambda track: track["number"])
        cells = [
            f"#{track['number']}{_MARKS.get(track['state'], ' ')}{track['x']:3.0f},{track['y']:<3.0f}"
            for track in tracks[:_TRACKS_A_LINE]
        ]
        more = [f"and {len(tracks) - len(cells)} more"] if len(tracks) > len(cells) else []
        yield "  ".join([f"frame {report['frame']:3}", *cells, *more]).rstrip()

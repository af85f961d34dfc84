"""Train a network that predicts where a missed target has gone."""

import argparse
from pathlib import Path

from edgetrack.cli.train import shared
from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.paths import PathNetwork
from edgetrack.training.paths.scenes import STEP_S, find_scenes
from edgetrack.training.paths.windows import scores, windows_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    data = "track logs, MOTChallenge truth, or tables of frame, id, x and y in metres; or folders of them"
    shared.add_arguments(parser, data, minutes=2)


def run(args: argparse.Namespace) -> None:
    scenes, checked = (
        {scene.path.resolve(): scene for path in paths for scene in find_scenes(path)}
        for paths in (args.data, args.check)
    )
    if not (own := [scene for key, scene in scenes.items() if key not in checked]):
        raise UsageError("every file is under --check; leave some to learn from")
    budget = shared.prepare(args, [*scenes, *checked])
    from edgetrack.training.paths.recipe import train

    step_s = round(max(STEP_S, *(scene.interval_s for scene in own)), 3)
    windows = windows_of(own, step_s)
    windows, held = (
        (windows, windows_of([*checked.values()], step_s)) if checked else windows.hold_back(args.hold_back)
    )
    if not len(windows.futures):
        raise EdgetrackError(
            "no whole stretch of path is left to learn from; give longer tracks, or --hold-back 0"
        )
    train(windows, step_s, budget, args.seed).save(Path(args.out))
    shared.wrote(args, "--set paths=")
    if len(held.futures):
        errors = scores(PathNetwork(args.out, ModelSettings(threads=1)), held)
        print(
            "Held out, mean / final error in metres:", ", ".join(f"{name} {e}" for name, e in errors.items())
        )

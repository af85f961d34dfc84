"""Train a network that scores predicted and detected boxes."""

import argparse
from pathlib import Path

from edgetrack.cli.train import shared
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.score_maps import MapScorer
from edgetrack.training.footage import hold_back
from edgetrack.training.scorer.samples import share_right


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_arguments(parser, "MOTChallenge sequences with frames, or folders in YOLO's format")
    shared.add_backbone(parser)


def run(args: argparse.Namespace) -> None:
    clips, held = shared.labelled_clips(args)
    budget = shared.prepare(args, [args.backbone, *(clip.key for clip in clips + held)])
    from edgetrack.training.scorer.recipe import train

    if not held:
        clips, held = hold_back(clips, args.hold_back, args.seed)
    train(clips, args.backbone, budget, args.seed).save(Path(args.out))
    shared.wrote(args, "--preset candidates --set scorer=")
    if held:
        right = share_right(MapScorer(args.out, ModelSettings()), held)
        print(f"Held out, share of boxes on and off targets told apart: {right:.3f}; a guess gets 0.5")

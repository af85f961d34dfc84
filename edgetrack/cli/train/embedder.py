"""Train a network that tells individuals apart by their looks."""

import argparse
import math
from pathlib import Path

import cv2

from edgetrack.cli.train import shared
from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.outputs.paths import PICTURE, check_writable, extension
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.embedders import NetworkEmbedder, colour_histograms
from edgetrack.training.embedder.crops import Crops, read_crops
from edgetrack.training.embedder.ranking import APART_S, rank_1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_arguments(
        parser, "MOTChallenge sequences, or crops named as in Market-1501, in a folder or zip", 20
    )
    shared.add_backbone(parser)
    parser.add_argument(
        "--gan", action="store_true", help="first learn to swap appearances, and add such crops"
    )
    parser.add_argument("--sheet", metavar="F.png", help="with --gan: write a picture of such swaps")


def run(args: argparse.Namespace) -> None:
    if args.sheet:
        if not args.gan or extension(args.sheet) != PICTURE:
            raise UsageError("--sheet shows what --gan draws; give both, and a name that ends in .png")
        check_writable(args.sheet, map(str, [args.out, *args.data, *args.check]))
    budget = shared.prepare(args, [args.backbone])
    from edgetrack.training.embedder.recipe import train

    crops = read_crops(args.data)
    if args.check:
        held = read_crops(args.check, crops.size_px)
    else:
        crops, held = crops.hold_back(args.hold_back, args.seed)
    if crops.individual_count < 2:
        raise EdgetrackError("there is only one individual to learn from; give at least two")
    network, sheet = train(crops, args.backbone, budget, args.seed, with_gan=args.gan)
    network.save(Path(args.out))
    shared.wrote(args, "--preset cascade --reid ")
    if args.sheet and sheet is not None:
        Path(args.sheet).write_bytes(cv2.imencode(PICTURE, sheet)[1].tobytes())
    if args.check or args.hold_back:
        _report(held, args.out)


def _report(held: Crops, path: str) -> None:
    plain = rank_1(colour_histograms, held) if held.individual_count > 1 else math.nan
    if math.isnan(plain):
        print(f"No score: it takes two held-out individuals, seen by two cameras or for {APART_S:g} s")
        return
    learned = rank_1(NetworkEmbedder(path, ModelSettings()), held)
    print(f"Held out, rank-1 among {held.individual_count}: histograms {plain:.3f}, network {learned:.3f}")

"""Add a head to a detector, so that its one pass gives each body its face."""

import argparse
from pathlib import Path

from edgetrack.cli.train import shared
from edgetrack.common.errors import EdgetrackError
from edgetrack.detectors.detector import Detector
from edgetrack.settings import load_settings
from edgetrack.tracking.cues.faces import MIN_FACE_PX, FaceFinder
from edgetrack.training.faces.frames import agreement, frames_in, label

_CHECKED_FRAMES = 100  # of each clip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_arguments(
        parser, "videos, picture folders, or zip files of crops of people; none needs labels"
    )
    add = parser.add_argument
    add(
        "--model", metavar="F.onnx", required=True, help="the detector, such as YOLOX; people are its class 0"
    )
    add("--face-model", metavar="F.onnx", required=True, help="YuNet, which labels the faces")


def run(args: argparse.Namespace) -> None:
    budget = shared.prepare(args, [args.model, args.face_model])
    from edgetrack.training.faces.network import Host
    from edgetrack.training.faces.recipe import train

    if missing := [path for path in (*args.data, *args.check) if not path.exists()]:
        raise EdgetrackError(f"there is no {missing[0]}; give a video, a folder of pictures or a zip file")
    settings = load_settings("boxes", overrides={"model": args.model, "classes": "0"})
    host, finder = Host(settings.model), FaceFinder(args.face_model, settings.model)
    kept = len(args.data) - (0 if args.check else int(args.hold_back * len(args.data)))
    head = train(host, label(args.data[:kept], Detector(settings), finder), budget, args.seed)
    host.save_with(head, Path(args.out))
    shared.wrote(args, "--preset cascade --set classes=0 --set face_reid=FACE_EMBEDDER.onnx --model ")
    if held := [*args.check, *args.data[kept:]]:
        frames = (frame for path in held for frame in frames_in(path, _CHECKED_FRAMES))
        with_head = Detector(settings.changed({"model.path": args.out}))
        result = agreement(frames, with_head, Detector("boxes", model=args.face_model))
        print(
            f"Held out, of YuNet's {result.faces} faces of {MIN_FACE_PX} px or more: "
            f"found {result.found:.3f}, and of those on a body {result.found_on_bodies:.3f}; "
            f"of the head's own, {result.right:.3f} lie on one of YuNet's"
        )

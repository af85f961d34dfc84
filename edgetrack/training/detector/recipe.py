"""From footage to the file of a small-target network."""

import logging
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Image
from edgetrack.detectors.onnx.naming import CLASS_NAMES
from edgetrack.training import trainer
from edgetrack.training.detector import judging, naming
from edgetrack.training.detector.lessons import Lessons
from edgetrack.training.detector.material import MOST_FRAMES, Material
from edgetrack.training.detector.networks import Detector
from edgetrack.training.detector.samples import TARGET, Samples
from edgetrack.training.footage import Clip
from edgetrack.training.trainer import Budget, fit

_FIRST_RATE, _FINE_RATE, _NAMING_RATE = 3e-3, 6e-4, 6e-3
_MOST_GROUNDS, _GROUND_SIDE_PX = 1000, 640

log = logging.getLogger("edgetrack")


def train(
    clips: Sequence[Clip], grounds: Sequence[Clip], start: Path | None, budget: Budget, seed: int
) -> Detector:
    """`grounds` are pictures of land for the drawn scenes. With no file to `start` from, it starts afresh."""
    # On one thread sums come in one order, and such small layers gain little from more.
    random, network = trainer.start(seed, threads=1), Detector()
    if start:
        network.load(start)
    material, total = Material(), sum(clip.length for clip in clips)
    for clip in tqdm(clips, "reading", unit="clip", disable=None, leave=False):
        material.read(random, clip, min(MOST_FRAMES / max(total, 1), 1))
    real, material.samples = Samples.joined(material.samples), []
    log.info("%d patches of the footage, %d on targets", len(real.answers), real.answers[:, TARGET].sum())
    if not real.answers[:, TARGET].any() and any(clip.is_labelled for clip in clips):
        raise EdgetrackError(
            "no label lies on anything that stands out; check that the labels fit the frames"
        )

    batches = judging.Batches(random, network.judge, real, Lessons(random, material, _pictures(grounds)))
    fit("learning", network.judge.parameters(), batches.loss, budget, _FINE_RATE if start else _FIRST_RATE)
    if network.veto_logit is not None or not all(clip.is_labelled for clip in clips):
        network.veto_logit = judging.veto_logit(network.judge, real)
    _teach_classes(random, network, [clip for clip in material.named if clip.looks], budget)
    return network


def _teach_classes(
    random: np.random.Generator, network: Detector, clips: list[naming.NamedClip], budget: Budget
) -> None:
    """Only from all four: a network that is shown one class calls everything by it."""
    if len({clip.class_id for clip in clips}) < len(CLASS_NAMES):
        kept = "keeps the classes that it knew" if network.namer.is_taught else "will name no class"
        log.info(
            "the network %s: teaching them needs clips named for each of %s", kept, ", ".join(CLASS_NAMES)
        )
        return
    batches = naming.Batches(random, network.namer, clips)
    network.namer.start_afresh(batches.measures)
    steps = Budget(steps=min(budget.steps or naming.MOST_STEPS, naming.MOST_STEPS))
    fit("classes", network.namer.parameters(), batches.loss, steps, _NAMING_RATE)


def _pictures(clips: Sequence[Clip]) -> list[Image]:
    pictures = []
    for clip in clips:
        every = max(clip.length * len(clips) // _MOST_GROUNDS, 1)
        for shot in (shot for shot in clip.shots() if (shot.index - 1) % every == 0):
            scale = min(_GROUND_SIDE_PX / min(shot.grey.shape), 1)
            pictures.append(cv2.resize(shot.grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
    return [picture for picture in pictures[:_MOST_GROUNDS] if min(picture.shape) > 1]

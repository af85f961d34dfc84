"""Train the small-target network: python -m training.train --out FILE.onnx [FOLDER ...]"""

import argparse
import sys
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from torch.nn import functional

from benchmarks.common import data_folder, held_out
from edgetrack.common.errors import EdgetrackError
from edgetrack.detectors.onnx.contrast import BLOCK_PX, CELL_PX, contrast
from edgetrack.evaluation.labelled import Labelled, find_labelled
from training.clips import REACH, Clip, X, Y, read_clip
from training.network import SpotNet, export
from training.samples import (
    BACKGROUND,
    BRIGHT,
    MEASURED,
    OFFSET,
    SIZE,
    TARGET,
    Place,
    Sample,
    choose_place,
    make_sample,
)

BATCH = 16
FRESH = 8  # crops of each batch; the rest are recent ones again, the hard ones more often
RECENT = 2048
MOVING_LEVELS = 25  # a false target that changes by more may well be a true one with no label
DRAWN_SHARE, MISTAKE_SHARE = 0.14, 0.3  # of fresh crops


def losses(said: Any, answer: Any) -> Any:
    """One for each crop."""
    logit, score = said[:, 0], said[:, 0].detach().sigmoid()
    missed = answer[:, TARGET] * functional.softplus(-logit)
    false = answer[:, BACKGROUND] * functional.softplus(logit) * (0.2 + 2 * score)  # mostly the hard ones
    wrong = functional.smooth_l1_loss(said[:, 1:5], answer[:, OFFSET:BRIGHT], reduction="none", beta=0.1)
    sign = functional.binary_cross_entropy_with_logits(said[:, 5], answer[:, BRIGHT], reduction="none")
    measures = wrong[:, : SIZE - OFFSET].sum(1) + 0.3 * wrong[:, SIZE - OFFSET :].sum(1) + 0.2 * sign
    return (missed + false + answer[:, MEASURED] * measures).sum((1, 2))


def find_mistakes(random: np.random.Generator, network: SpotNet, place: Place) -> list[Place]:
    """The worst false target in the place's whole frame, if there is one. Crops by chance meet too few."""
    frames = place.clip.frames
    height, width = (side - side % BLOCK_PX for side in frames[place.frame].shape)
    now, earlier = (frames[index][:height, :width] for index in (place.frame, place.earlier(random)))
    if min(height, width) == 0 or now.shape != earlier.shape:
        return []
    pictures = torch.from_numpy(np.stack([contrast(now), contrast(earlier)]))[None]
    with torch.no_grad():
        logits = network.eval()(pictures.to(memory_format=torch.channels_last))[0, 0].numpy()
    network.train()
    rows, columns = np.nonzero(logits > -1.5)
    labels = place.clip.labels[place.frame]
    for row, column in sorted(zip(rows, columns, strict=True), key=lambda cell: -logits[cell]):
        x, y = (column + 0.5) * CELL_PX, (row + 0.5) * CELL_PX
        labelled = (np.abs(labels[:, [X, Y]] - (x, y)).max(axis=1) < labels[:, REACH] + CELL_PX).any()
        cell = np.s_[row * CELL_PX : (row + 1) * CELL_PX, column * CELL_PX : (column + 1) * CELL_PX]
        if not labelled and cv2.absdiff(now[cell], earlier[cell]).max() < MOVING_LEVELS:
            return [replace(place, x=x, y=y)]
    return []


def _next_place(random: np.random.Generator, clips: list[Clip], mistakes: deque[Place]) -> Place | None:
    chance = random.random()
    if chance < DRAWN_SHARE:
        return None
    if chance < DRAWN_SHARE + MISTAKE_SHARE and len(mistakes) > 50:
        return mistakes[random.integers(len(mistakes))]
    return choose_place(random, clips)


def train(clips: list[Clip], steps: int, seed: int) -> SpotNet:
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    network: SpotNet = SpotNet().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps, pct_start=0.1)
    recent: dict[int, Sample] = {}
    mistakes: deque[Place] = deque(maxlen=1000)
    hardness, total = np.zeros(RECENT), 0.0
    for step in range(steps):
        fresh = (step * FRESH + np.arange(FRESH)) % RECENT
        if step > steps / 20 and step % 2:
            mistakes.extend(find_mistakes(random, network, choose_place(random, clips)))
        for row in fresh.tolist():
            recent[row] = make_sample(random, _next_place(random, clips, mistakes))
        hardness[fresh] = 1
        rows = np.append(fresh, random.choice(RECENT, BATCH - FRESH, p=hardness / hardness.sum()))
        samples = [recent[row].varied(random) for row in rows.tolist()]
        pictures = torch.from_numpy(np.stack([sample.pictures for sample in samples]))
        answer = torch.from_numpy(np.stack([sample.answer for sample in samples]))
        loss = losses(network(pictures.to(memory_format=torch.channels_last)), answer)
        optimiser.zero_grad()
        loss.mean().backward()
        optimiser.step()
        schedule.step()
        hardness[rows] = loss.detach().numpy().clip(0.1, 2)  # capped, since some labels are wrong
        total += loss[:FRESH].mean().item()
        if (step + 1) % 500 == 0:
            print(
                f"step {step + 1}/{steps}: loss {total / 500:.3f}, {time.process_time():.0f} CPU s",
                flush=True,
            )
            total = 0.0
    return network


def halmstad() -> list[Labelled]:
    sets = (find_labelled(data_folder() / "data" / name) for name in ("halmstad_ir", "halmstad_vis"))
    return [sequence for sequences in sets for sequence in sequences if not held_out(sequence.name)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="labelled sequences, or folders of them")
    parser.add_argument(
        "--halmstad", action="store_true", help="add the Halmstad clips that are not held out"
    )
    parser.add_argument("--out", type=Path, required=True, help="the ONNX file to write")
    parser.add_argument("--steps", type=int, default=12500, help=f"batches of {BATCH} crops")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if not args.folders and not args.halmstad:
        parser.error("name a folder of labelled sequences, or pass --halmstad")
    if args.steps < 20:
        parser.error("--steps takes 20 or more")
    if args.out.is_dir() or not args.out.parent.is_dir():
        parser.error(f"cannot write {args.out}; name a file in a folder that exists")
    torch.set_num_threads(1)  # sums then come in one order, so a seed gives one network
    cv2.setNumThreads(1)
    try:
        own = [read_clip(sequence) for folder in args.folders for sequence in find_labelled(folder)]
        public = [read_clip(sequence) for sequence in (halmstad() if args.halmstad else [])]
    except EdgetrackError as error:
        sys.exit(str(error))
    repeats = max(len(public) // max(len(own), 1), 1)  # so that a few clips of one's own are not swamped
    export(train(own * repeats + public, args.steps, args.seed), args.out)


if __name__ == "__main__":
    main()

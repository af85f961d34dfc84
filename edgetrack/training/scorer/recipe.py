"""From labelled frames to a scorer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from edgetrack.tracking.cues.score_maps import BINS, bin_weights
from edgetrack.training import trainer
from edgetrack.training.backbone import as_input
from edgetrack.training.footage import Clip
from edgetrack.training.scorer.network import Scorer
from edgetrack.training.scorer.samples import MATCH_IOU, part_of, read_frames, trial_boxes
from edgetrack.training.trainer import Budget, fit

_RATE = 3e-3
_PARTS = 4  # in a batch
_SOFT_IOU = 0.3  # over this span of overlaps, the wanted score goes from 0 to 1


def train(clips: Sequence[Clip], backbone: str, budget: Budget, seed: int) -> Scorer:
    random, network, read = trainer.start(seed), Scorer(backbone), read_frames(clips)
    chances = np.sqrt([len(frames) for frames in read])  # so that a long clip does not drown the others

    def loss() -> Any:
        chosen = (read[k] for k in random.choice(len(read), _PARTS, p=chances / chances.sum()))
        parts = [part_of(random, frames[random.integers(len(frames))]) for frames in chosen]
        boxes, overlaps = zip(*(trial_boxes(random, part) for part in parts), strict=True)
        maps = network(as_input(np.array([part.picture for part in parts])))
        logits = torch.cat([pooled(*pair) for pair in zip(maps, boxes, strict=True)])
        wanted = (0.5 + (np.concatenate(overlaps) - MATCH_IOU) / _SOFT_IOU).clip(0, 1)
        return functional.binary_cross_entropy_with_logits(logits, torch.from_numpy(wanted).float())

    fit("learning", network.parameters(), loss, budget, _RATE)
    return network


def pooled(maps: Any, boxes: Any) -> Any:
    """Each box's logit: the mean over its bins, each on its own map."""
    across, down = map(torch.from_numpy, bin_weights(boxes, maps.shape))
    return torch.einsum("nih,ijhw,njw->n", down, maps.unflatten(0, (BINS, BINS)), across)

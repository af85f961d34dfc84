"""The generator, an LSTM encoder and decoder with pooling over neighbours, and its discriminator."""

from pathlib import Path
from typing import Any

import torch
from torch import nn

from edgetrack.tracking.cues.paths import NEIGHBOURS, NOISE, STEPS_IN, STEPS_OUT
from edgetrack.training.export import exported
from edgetrack.training.layers import perceptron

_EMBEDDED, _HIDDEN, _POOLED = 16, 48, 16
_PLACE_SCALE = 0.2  # a neighbour is some five steps away
_CHANGE_SCALE = 4.0  # one step differs little from the next


def _embedding(inputs: int) -> Any:
    return nn.Sequential(nn.Linear(inputs, _EMBEDDED), nn.ReLU())


def _with_changes(steps: Any) -> Any:
    """Each step but the first, and how it differs from the one before."""
    return torch.cat([steps[:, 1:], _CHANGE_SCALE * (steps[:, 1:] - steps[:, :-1])], dim=2)


def steps_of(paths: Any) -> Any:
    return paths[..., 1:, :2] - paths[..., :-1, :2]


class Generator(nn.Module):  # type: ignore[misc]
    def __init__(self, step_s: float) -> None:
        super().__init__()
        self.step_s = step_s
        self.embed_past, self.encoder = _embedding(4), nn.LSTM(_EMBEDDED, _HIDDEN, batch_first=True)
        self.pool = nn.Sequential(perceptron(_HIDDEN + 2, _HIDDEN, _POOLED), nn.ReLU())
        self.start = perceptron(_HIDDEN + _POOLED + NOISE, 2 * _HIDDEN, 2 * _HIDDEN)
        self.embed_step, self.decoder = _embedding(2), nn.LSTMCell(_EMBEDDED, _HIDDEN)
        self.turn = nn.Linear(_HIDDEN, 2)
        nn.init.zeros_(self.turn.weight), nn.init.zeros_(self.turn.bias)  # it starts as constant velocity

    def forward(self, pasts: Any, noise: Any) -> Any:
        """N x samples x STEPS_OUT x 2, from the arguments of `PathNetwork.predict`."""
        steps, samples = steps_of(pasts), noise.shape[1]
        states = self.encoder(self.embed_past(_with_changes(steps.flatten(0, 1))))[0][:, -1]
        states, places = states.reshape(-1, 1 + NEIGHBOURS, _HIDDEN), pasts[:, 1:, -1]
        others = (
            self.pool(torch.cat([states[:, 1:], _PLACE_SCALE * places[..., :2]], dim=2)) * places[..., 2:]
        )
        known = torch.cat([states[:, 0], others.amax(1)], dim=1)[:, None].expand(-1, samples, -1)
        state = self.start(torch.cat([known, noise], dim=2).flatten(0, 1)).split(_HIDDEN, dim=1)
        step = last = steps[:, 0, -1:].expand(-1, samples, -1).flatten(0, 1)
        ahead = []
        for _ in range(STEPS_OUT):
            state = self.decoder(self.embed_step(step), state)
            ahead.append(step := last + self.turn(state[0]))
        return torch.stack(ahead, dim=1).cumsum(1).reshape(-1, samples, STEPS_OUT, 2)

    def save(self, path: Path) -> None:
        examples = {"pasts": torch.zeros(2, 1 + NEIGHBOURS, STEPS_IN, 3), "noise": torch.zeros(2, 3, NOISE)}
        free = {"pasts": {0: "targets"}} | {name: {0: "targets", 1: "samples"} for name in ("noise", "paths")}
        model = exported(self, examples, ["paths"], free, {"step_s": repr(self.step_s)})
        path.write_bytes(model.SerializeToString())


class Discriminator(nn.Module):  # type: ignore[misc]
    """The logit that a whole path, past and future, was recorded."""

    def __init__(self) -> None:
        super().__init__()
        self.embed, self.encoder = _embedding(4), nn.LSTM(_EMBEDDED, _HIDDEN, batch_first=True)
        self.judge = perceptron(_HIDDEN, _HIDDEN, 1)

    def forward(self, paths: Any) -> Any:
        return self.judge(self.encoder(self.embed(_with_changes(steps_of(paths))))[0][:, -1])

"""The layers of the built-in network, and its ONNX file."""

from pathlib import Path
from typing import Any

import onnx
import torch
from torch import nn

from edgetrack._judge import FLICKER, LOOK_SIDE, LOOKS, MOTION
from edgetrack.common.errors import EdgetrackError
from edgetrack.detectors.onnx.judge import VERDICT, VETO_NOTE
from edgetrack.detectors.onnx.lives import MEASURES
from edgetrack.detectors.onnx.naming import CLASS_NAMES
from edgetrack.detectors.onnx.patches import PLANES, SIDE
from edgetrack.training.export import exported

_INPUT_SCALE = 1 / 32  # the spread in a patch's middle becomes about 1
_KINDS = [MOTION, FLICKER]
_LOOKS_WEIGHT = 2  # as much as the other two opinions together; chosen by cross-validation


def _initialised(*layers: Any) -> Any:
    """There is no batch normalisation, so that a file's weights are the ones that were trained."""
    for layer in layers:
        if isinstance(layer, nn.Conv2d | nn.Linear):
            nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
            nn.init.zeros_(layer.bias)
    layers[-1].weight.data *= 0.1
    return nn.Sequential(*layers)


class Judge(nn.Module):  # type: ignore[misc]
    """A million multiplications a patch. Widths are multiples of 8, which onnxruntime's kernels want."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = _initialised(
            *(nn.Conv2d(PLANES, 24, 4, 2, 1), nn.ReLU()),
            *(nn.Conv2d(24, 32, 3, 2, 1), nn.ReLU()),
            *(nn.Conv2d(32, 32, 3, 1, 1), nn.ReLU()),
            *(nn.Conv2d(32, 48, 3, 2, 1), nn.ReLU()),
            *(nn.Flatten(), nn.Linear(48 * (SIDE // 8) ** 2, 64), nn.ReLU()),
            nn.Linear(64, VERDICT),
        )
        # Half of the first filters start as differences in time, which would be slow to find.
        changes = self.layers[0].weight.data[::2, :-1]
        changes[:] = changes[:, :1] * torch.randn(len(changes), PLANES - 1, 1, 1) * 2
        changes -= changes.mean(1, keepdim=True)

    def forward(self, patches: Any) -> Any:
        return self.layers(patches.float() * _INPUT_SCALE)


class Namer(nn.Module):  # type: ignore[misc]
    """Opinions from motion, flicker and looks. Taught apart, they hold up better on new recordings."""

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("usual", torch.zeros(MEASURES))
        self.start_afresh(None)

    def start_afresh(self, measures: Any) -> None:
        """With no measures to learn from it has no opinion."""
        self.heads = nn.ModuleList(_initialised(*_head(count)) for count in _KINDS)
        self.looks = _initialised(
            *(nn.Conv2d(LOOKS, 16, 4, 2, 1), nn.ReLU(), nn.Conv2d(16, 24, 3, 2, 1), nn.ReLU()),
            *(nn.Flatten(), nn.Dropout(0.2), nn.Linear(24 * (LOOK_SIDE // 4) ** 2, 16), *_head(16)),
        )
        if measures is not None:
            self.usual[:] = torch.from_numpy(measures.mean(axis=0))
        for weights in self.parameters() if measures is None else ():
            weights.data *= 1e-3

    @property
    def is_taught(self) -> bool:
        return bool(self.usual.any())

    def opinions(self, looks: Any, measures: Any) -> list[Any]:
        """That from looks comes last."""
        kinds = (measures - self.usual).split(_KINDS, dim=1)
        return [*(head(kind) for head, kind in zip(self.heads, kinds, strict=True)), self.looks(looks)]

    def forward(self, looks: Any, measures: Any) -> Any:
        motion, flicker, seen = self.opinions(looks, measures)
        return motion + flicker + _LOOKS_WEIGHT * seen


def _head(inputs: int) -> list[Any]:
    return [nn.Linear(inputs, 32), nn.ReLU(), nn.Linear(32, len(CLASS_NAMES))]


class Detector(nn.Module):  # type: ignore[misc]
    """Both in one file. A caller gives the one that it does not need a batch of none."""

    def __init__(self) -> None:
        super().__init__()
        self.judge, self.namer = Judge().to(memory_format=torch.channels_last), Namer()
        self.veto_logit: float | None = None

    def forward(self, patches: Any, looks: Any, measures: Any) -> Any:
        return self.judge(patches), self.namer(looks, measures)

    def load(self, path: Path) -> None:
        try:
            model = onnx.load_model_from_string(path.read_bytes())
            stored = {each.name: each for each in model.graph.initializer}
            self.veto_logit = next((float(e.value) for e in model.metadata_props if e.key == VETO_NOTE), None)
            self.load_state_dict(
                {key: torch.tensor(onnx.numpy_helper.to_array(stored[key])) for key in self.state_dict()}
            )
        except OSError as error:
            raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
        except Exception:  # protobuf's errors share no narrower class with the rest
            raise EdgetrackError(f"{path} is not from edgetrack train detector; start from builtin") from None

    def save(self, path: Path) -> None:
        """The names of the inputs and outputs tell edgetrack the kind of network."""
        patches = torch.zeros(2, PLANES, SIDE, SIDE, dtype=torch.int8)
        examples = {
            "patches": patches,
            "looks": torch.zeros(3, LOOKS, LOOK_SIDE, LOOK_SIDE),
            "measures": torch.zeros(3, MEASURES),
        }
        free = {name: {0: "proposals"} for name in ("patches", "verdicts")}
        free |= {name: {0: "tracks"} for name in ("looks", "measures", "classes")}
        notes = {} if self.veto_logit is None else {VETO_NOTE: f"{self.veto_logit:.3f}"}
        path.write_bytes(exported(self, examples, ["verdicts", "classes"], free, notes).SerializeToString())

"""The first stages of a ResNet, pretrained on ImageNet, by its name on Hugging Face or from a file."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from edgetrack.common.errors import EdgetrackError, import_extra
from edgetrack.common.records import Image
from edgetrack.networks import IMAGENET

Weights = dict[str, Any]

_FILE_NAME = "model.safetensors"
_UNTRAINED_WIDTHS = 16, 32, 64, 128
# The transformers library's names for what timm and torchvision call the second of each pair.
_RENAMED = (
    (r"^(resnet\.)?embedder\.embedder\.convolution", "conv1"),
    (r"^(resnet\.)?embedder\.embedder\.normalization", "bn1"),
    (r"^(resnet\.)?encoder\.stages\.(\d)\.layers", lambda found: f"layer{int(found[2]) + 1}"),
    (r"\.layer\.(\d)\.convolution", lambda found: f".conv{int(found[1]) + 1}"),
    (r"\.layer\.(\d)\.normalization", lambda found: f".bn{int(found[1]) + 1}"),
    (r"shortcut\.convolution", "downsample.0"),
    (r"shortcut\.normalization", "downsample.1"),
)


class _Block(nn.Module):  # type: ignore[misc]
    """`shapes` are those of its convolutions' weights: two in a basic block, three in a bottleneck."""

    def __init__(self, shapes: list[tuple[int, ...]], stride: int) -> None:
        super().__init__()
        self.depth, strided = len(shapes), len(shapes) - 2
        for k, (outputs, inputs, side, _) in enumerate(shapes):
            step = stride if k == strided else 1
            self.add_module(f"conv{k + 1}", nn.Conv2d(inputs, outputs, side, step, side // 2, bias=False))
            self.add_module(f"bn{k + 1}", nn.BatchNorm2d(outputs))
        self.downsample, inputs = nn.Identity(), shapes[0][1]
        if stride > 1 or inputs != outputs:
            shortcut = nn.Conv2d(inputs, outputs, 1, stride, bias=False)
            self.downsample = nn.Sequential(shortcut, nn.BatchNorm2d(outputs))

    def forward(self, features: Any) -> Any:
        change = features
        for k in range(1, self.depth + 1):
            change = getattr(self, f"bn{k}")(getattr(self, f"conv{k}")(change))
            change = change.relu_() if k < self.depth else change
        return (change + self.downsample(features)).relu_()


class ResNet(nn.Module):  # type: ignore[misc]
    """Gives each stage's features: the first at a stride of 4, and each later one at twice the last."""

    def __init__(self, name: str, stages: int, frozen_stages: int) -> None:
        """`name` is as for `--backbone`. Frozen stages cost a third as much to train, and forget nothing."""
        super().__init__()
        is_pretrained = name.lower() != "none"
        weights = _read(name) if is_pretrained else _untrained()
        self.widths: list[int] = []
        self._frozen = frozen_stages if is_pretrained else 0
        try:
            self._build(weights, stages)
            if is_pretrained:
                self.load_state_dict({key: weights[key] for key in self.state_dict()})
        except (KeyError, IndexError, RuntimeError, ValueError):
            raise EdgetrackError(
                f"{name} is not a plain ResNet; name one such as timm/resnet18.a1_in1k, or none"
            ) from None
        for part in self._frozen_parts():
            part.requires_grad_(False)
        self.to(memory_format=torch.channels_last).train()

    def _build(self, weights: Weights, stages: int) -> None:
        width = len(weights["conv1.weight"])
        self.conv1, self.bn1 = nn.Conv2d(3, width, 7, 2, 3, bias=False), nn.BatchNorm2d(width)
        for stage in range(1, stages + 1):
            blocks: list[_Block] = []
            while f"layer{stage}.{len(blocks)}.conv1.weight" in weights or not blocks:
                keys = (f"layer{stage}.{len(blocks)}.conv{k}.weight" for k in (1, 2, 3))
                shapes = [tuple(weights[key].shape) for key in keys if key in weights]
                self.widths[stage - 1 :] = [shapes[-1][0]]
                blocks.append(_Block(shapes, 2 if stage > 1 and not blocks else 1))
            self.add_module(f"layer{stage}", nn.Sequential(*blocks))

    def _frozen_parts(self) -> list[Any]:
        return list(self.children())[: 2 + self._frozen] if self._frozen else []

    def train(self, mode: bool = True) -> "ResNet":
        super().train(mode)
        for part in self._frozen_parts():
            part.eval()
        return self

    def forward(self, pictures: Any) -> list[Any]:
        features = [nn.functional.max_pool2d(self.bn1(self.conv1(pictures)).relu_(), 3, 2, 1)]
        for stage in range(1, len(self.widths) + 1):
            features.append(getattr(self, f"layer{stage}")(features[-1]))
        return features[1:]


def as_input(pictures: Image) -> Any:
    """N x H x W x 3 BGR levels as N x 3 x H x W RGB, less ImageNet's mean and over its deviation."""
    levels = (pictures[..., ::-1] - np.array(IMAGENET.mean, np.float32)) / np.array(IMAGENET.std, np.float32)
    return torch.from_numpy(levels.astype(np.float32, copy=False)).permute(0, 3, 1, 2)


def _untrained() -> Weights:
    """The shapes of a small ResNet."""
    shapes, inputs = {"conv1": (_UNTRAINED_WIDTHS[0], 3, 7, 7)}, _UNTRAINED_WIDTHS[0]
    for stage, width in enumerate(_UNTRAINED_WIDTHS, 1):
        shapes |= {
            f"layer{stage}.0.conv1": (width, inputs, 3, 3),
            f"layer{stage}.0.conv2": (width, width, 3, 3),
        }
        inputs = width
    return {f"{key}.weight": torch.empty(shape) for key, shape in shapes.items()}


def _read(name: str) -> Weights:
    safetensors = import_extra("safetensors.torch", "train", "a pretrained backbone")
    path = Path(name).expanduser()
    path = path / _FILE_NAME if path.is_dir() else path if path.exists() else _downloaded(name)
    try:
        weights = safetensors.load_file(path)
    except Exception as error:  # its own errors share no narrower class with the system's
        raise EdgetrackError(f"cannot read {path} ({error}); give a ResNet's {_FILE_NAME}") from None
    for pattern, replacement in _RENAMED:
        weights = {re.sub(pattern, replacement, key): value for key, value in weights.items()}
    return dict(weights)


def _downloaded(name: str) -> Path:
    hub = import_extra("huggingface_hub", "train", "a pretrained backbone")
    try:
        return Path(hub.hf_hub_download(name, _FILE_NAME))
    except Exception as error:  # they come from the hub's library, and from its HTTP client
        raise EdgetrackError(
            f"cannot get {name} from Hugging Face ({type(error).__name__}); check the name and the network, "
            f"or give --backbone a folder with {_FILE_NAME}, or none"
        ) from None

import os

import numpy as np
import pytest

from edgetrack import EdgetrackError

torch = pytest.importorskip("torch", reason="needs the extra `train`")
pytestmark = pytest.mark.slow

WINDOW_SHADE = 905  # among ImageNet's classes


def features(name, picture):
    from edgetrack.training.backbone import ResNet, as_input

    try:
        network = ResNet(name, stages=4, frozen_stages=4)
    except EdgetrackError as error:
        if os.environ.get("CI") or "cannot get" not in str(error):
            raise
        pytest.skip(str(error))
    return network(as_input(picture[None]))[-1].mean((2, 3))


@pytest.mark.parametrize(
    ("name", "head"), [("timm/resnet18.a1_in1k", "fc"), ("microsoft/resnet-50", "classifier.1")]
)
def test_a_backbone_by_name_still_knows_imagenet(name, head):
    """With the classifier that was published beside it. A layer out of place would make this noise."""

    stripes = np.broadcast_to(np.uint8(255) * (np.arange(224) % 20 < 13)[:, None, None], (224, 224, 3))
    pooled = features(name, stripes)
    from huggingface_hub import hf_hub_download
    from safetensors.torch import load_file

    weights = load_file(hf_hub_download(name, "model.safetensors"))
    assert WINDOW_SHADE in (pooled @ weights[f"{head}.weight"].T + weights[f"{head}.bias"]).topk(3).indices

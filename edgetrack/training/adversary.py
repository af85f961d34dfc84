"""The discriminator's side of a GAN."""

from typing import Any

import torch
from torch.nn import functional


class Adversary:
    """`network` gives the logits that its inputs are real."""

    def __init__(self, network: Any, rate: float) -> None:
        self._network = network
        self._optimiser = torch.optim.Adam(network.parameters(), rate, betas=(0.5, 0.99), fused=True)

    def loss(self, real: Any, generated: Any) -> Any:
        """The discriminator learns one step. Then this is the generator's loss against it."""
        self._network.requires_grad_(True)
        self._optimiser.zero_grad()
        on_real, on_generated = self._network(torch.cat([real, generated.detach()])).split(
            [len(real), len(generated)]
        )
        (functional.softplus(-on_real).mean() + functional.softplus(on_generated).mean()).backward()
        self._optimiser.step()
        self._network.requires_grad_(False)
        return functional.softplus(-self._network(generated)).mean()

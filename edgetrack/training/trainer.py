"""The loop that every network is trained by."""

import logging
import math
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from tqdm import tqdm

_WARM_UP = 0.04  # of the budget
_WEIGHT_DECAY = 0.05
_TELL_EVERY_S = 60  # with no terminal to draw a bar on, progress goes to the log
_CORES = min(torch.get_num_threads(), len(os.sched_getaffinity(0)))  # the first heeds OMP_NUM_THREADS

log = logging.getLogger("edgetrack")


@dataclass(frozen=True)
class Budget:
    """Steps give the same network from the same seed. Minutes give as many steps as fit."""

    minutes: float = 0
    steps: int = 0


def start(seed: int, threads: int = 0) -> np.random.Generator:
    """Seeds PyTorch and gives NumPy's generator. 0 threads takes every core that the process may use."""
    torch.manual_seed(seed)
    torch.set_num_threads(threads or _CORES)
    torch.set_flush_denormal(True)
    return np.random.default_rng(seed)


def fit(name: str, parameters: Iterable[Any], loss_of: Callable[[], Any], budget: Budget, rate: float) -> int:
    """Minimises what `loss_of` gives for one batch after another, and returns the steps taken."""
    parameters = [each for each in parameters if each.requires_grad]
    optimiser = torch.optim.AdamW(parameters, rate, betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True)
    start_s, step, done, mean = time.monotonic(), 0, 0.0, math.nan
    told_s = start_s
    form = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    with tqdm(desc=name, total=1.0, bar_format=form, disable=None, leave=False) as bar:
        while done < 1:
            optimiser.param_groups[0]["lr"] = rate * min((done + 1e-3) / _WARM_UP, 1 - done)
            optimiser.zero_grad()
            (loss := loss_of()).backward()
            torch.nn.utils.clip_grad_norm_(parameters, 1.0, foreach=True)
            optimiser.step()
            step += 1
            mean = loss.item() if step == 1 else mean + (loss.item() - mean) / min(step, 200)
            done = step / budget.steps if budget.steps else (time.monotonic() - start_s) / 60 / budget.minutes
            bar.set_postfix_str(f"loss {mean:.3f}", refresh=False)
            bar.update(min(done, 1) - bar.n)
            if bar.disable and time.monotonic() - told_s >= _TELL_EVERY_S and done < 1:
                log.info("%s: %.0f%%, loss %.3f", name, 100 * done, mean)
                told_s = time.monotonic()
    log.info("%s took %d steps", name, step)
    return step

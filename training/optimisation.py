"""The training loop that every network shares: seeded, and resumed from its last checkpoint."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

WARM_UP_STEPS = 100
DECAY_SHARE = 0.75
"""The last share of the steps, over which the rates fall in a straight line to nothing."""
CHECKPOINT_STEPS = 500
MOMENTUM = 0.95
NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)


@dataclass(frozen=True)
class Schedule:
    """`matrix_rate` is Muon's, for weight matrices; `other_rate` is Adam's, for the rest."""

    steps: int
    matrix_rate: float
    other_rate: float
    weight_decay: float
    most_gradient: float
    decay_share: float = DECAY_SHARE

    def scaled(self, length: float) -> "Schedule":
        return replace(self, steps=max(1, round(length * self.steps)))


def _orthogonalised(matrices: Tensor) -> Tensor:
    """Muon's update (Jordan et al., 2024), for a stack of matrices of one shape."""
    tall = matrices.shape[1] > matrices.shape[2]
    x = matrices.mT if tall else matrices
    x = x / (x.norm(dim=(1, 2), keepdim=True) + 1e-12)
    linear, cubic, quintic = NEWTON_SCHULZ
    for _ in range(5):
        gram = x @ x.mT
        x = torch.baddbmm(
            x, torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic), x, beta=linear
        )
    return x.mT if tall else x


@torch.no_grad()
def _muon_step(weights: list[Tensor], momenta: list[Tensor], rate: float, decay: float) -> None:
    by_shape: dict[torch.Size, list[tuple[Tensor, Tensor]]] = {}
    for weight, momentum in zip(weights, momenta, strict=True):
        if weight.grad is not None:
            momentum.lerp_(weight.grad, 1 - MOMENTUM)
            ahead = weight.grad.lerp(momentum, MOMENTUM).flatten(1)
            by_shape.setdefault(ahead.shape, []).append((weight, ahead))
    for group in by_shape.values():
        updates = _orthogonalised(torch.stack([ahead for _, ahead in group]))
        for (weight, _), update in zip(group, updates, strict=True):
            weight.mul_(1 - rate * decay).sub_(update.reshape(weight.shape), alpha=rate)


def train(
    network: nn.Module,
    loss_of: Callable[[Generator], Tensor],
    schedule: Schedule,
    checkpoint: Path,
    seed: int,
) -> None:
    """`loss_of` draws a batch from the step's own generator, so a resumed run is the same run."""
    is_matrix = {
        parameter: parameter.ndim > 1 and not name.startswith("direct")
        for name, parameter in network.named_parameters()
    }
    matrices: list[Tensor] = [parameter for parameter, is_one in is_matrix.items() if is_one]
    others = [parameter for parameter, is_one in is_matrix.items() if not is_one]
    adam = torch.optim.Adam(others, betas=(0.9, 0.99), fused=True)
    momenta, done = [torch.zeros_like(matrix) for matrix in matrices], 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        adam.load_state_dict(saved["adam"])
        momenta, done = saved["momenta"], saved["done"]
    losses, started = [], time.process_time()
    for step in range(done, schedule.steps):
        left = (1 - step / schedule.steps) / schedule.decay_share
        share = min((step + 1) / WARM_UP_STEPS, 1, left)
        network.zero_grad()
        loss = loss_of(np.random.default_rng([seed, step]))
        loss.backward()
        losses.append(loss.item())
        nn.utils.clip_grad_norm_(
            network.parameters(), schedule.most_gradient, error_if_nonfinite=True
        )
        adam.param_groups[0]["lr"] = share * schedule.other_rate
        adam.step()
        _muon_step(matrices, momenta, share * schedule.matrix_rate, schedule.weight_decay)
        if (done := step + 1) % CHECKPOINT_STEPS == 0 or done == schedule.steps:
            state = {"network": network.state_dict(), "adam": adam.state_dict()}
            unfinished = checkpoint.with_suffix(".part")
            torch.save(state | {"momenta": momenta, "done": done}, unfinished)
            unfinished.replace(checkpoint)
            seconds = time.process_time() - started
            print(
                f"{checkpoint.stem}: step {done}, loss {np.mean(losses):.3f}, CPU {seconds:.0f} s"
            )
            losses.clear()

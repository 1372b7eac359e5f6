"""What the convolutional networks share."""

import torch
from torch import Tensor, nn
from torch.nn import functional


class _Extension(torch.autograd.Function):
    """PyTorch's own replication is slow on maps that are stored with their channels last."""

    @staticmethod
    def forward(context: object, maps: Tensor) -> Tensor:
        count, channels, rows, columns = maps.shape
        shape = (count, channels, rows + 2, columns + 2)
        out = torch.empty(shape, memory_format=torch.channels_last)
        out[:, :, 1:-1, 1:-1] = maps
        out[:, :, 0, 1:-1], out[:, :, -1, 1:-1] = maps[:, :, 0], maps[:, :, -1]
        out[:, :, :, 0], out[:, :, :, -1] = out[:, :, :, 1], out[:, :, :, -2]
        return out

    @staticmethod
    def backward(context: object, *gradients: Tensor) -> Tensor:
        (outer,) = gradients
        outer[:, :, :, 1] += outer[:, :, :, 0]
        outer[:, :, :, -2] += outer[:, :, :, -1]
        outer[:, :, 1] += outer[:, :, 0]
        outer[:, :, -2] += outer[:, :, -1]
        return outer[:, :, 1:-1, 1:-1]


def extended(maps: Tensor) -> Tensor:
    """With the edge repeated once. Zeros there would show a network that its crops are small."""
    return _Extension.apply(maps)


class Residual(nn.Module):
    """Two 3 x 3 convolutions, added to their input. It begins as the identity."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = nn.Conv2d(width, width, 3), nn.Conv2d(width, width, 3)
        nn.init.zeros_(self.second.weight)

    def forward(self, maps: Tensor) -> Tensor:
        return maps + self.second(extended(self.first(extended(maps)).relu_()))


def doubled(maps: Tensor) -> Tensor:
    return functional.interpolate(maps, scale_factor=2)


def decibels(result: Tensor, clean: Tensor, channels: Tensor) -> Tensor:
    """Each crop's own error in dB, so that heavy noise does not drown out mild noise.

    A floor of one squared level keeps clean crops from drowning out the rest.
    """
    error = (result - clean).square().mean((2, 3)).sum(1) / channels
    return 10 * torch.log10(error + 1)

"""Samples of fewer bits than their type: packing them, and stretching them to the full range."""

import io
import os
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.threads import parallel_map
from fuzzydn.media.picture import Page, row_bands

_READ_BYTES = 1 << 23
"""One thread's share of a long read, whose time goes into copying and into mapping new pages."""


def read_exactly(file: IO[bytes], size: int, what: str) -> bytes:
    # A claimed size is never handed to `read` unchecked, because it would be allocated.
    if size > 1 << 16:
        require_bytes(file, size, what)
    data = file.read(size)
    if len(data) < size:
        raise EOFError(f"it ends inside {what}")
    return data


def bytes_left(file: IO[bytes]) -> int:
    position = file.tell()
    end = file.seek(0, 2)
    file.seek(position)
    return end - position


def require_bytes(file: IO[bytes], size: int, what: str) -> None:
    if size > bytes_left(file):
        raise EOFError(f"it ends inside {what}")


def read_into(file: IO[bytes], array: NDArray[Any], what: str) -> None:
    """Fill `array` from the file's position on; a large one on every core."""
    target = array.reshape(-1).view(np.uint8)
    is_on_disk = isinstance(getattr(file, "raw", None), io.FileIO) and hasattr(os, "preadv")
    if len(target) <= _READ_BYTES or not is_on_disk:
        if file.readinto(target) < len(target):  # type: ignore[attr-defined]
            raise EOFError(f"it ends inside {what}")
        return
    base = file.tell()

    def read_share(start: int) -> None:
        end = min(start + _READ_BYTES, len(target))
        while start < end:
            if not (count := os.preadv(file.fileno(), [target[start:end].data], base + start)):
                raise EOFError(f"it ends inside {what}")
            start += count

    parallel_map(read_share, range(0, len(target), _READ_BYTES))
    file.seek(base + len(target))


def native(samples: NDArray[Any]) -> NDArray[Any]:
    """`samples` in the machine's byte order, swapped where they lie."""
    if samples.dtype.isnative:
        return samples
    return samples.byteswap(inplace=True).view(samples.dtype.newbyteorder("="))


def unpacked(rows: NDArray[np.uint8], bits: int, width: int) -> NDArray[np.uint8]:
    """One byte for each sample of 1, 2 or 4 bits. The first sample has the highest bits."""
    if bits == 1:
        return np.unpackbits(rows, axis=1, count=width)
    samples = np.empty((len(rows), width), np.uint8)
    step = 8 // bits
    for place in range(step):
        part = samples[:, place::step]
        part[...] = (rows[:, : part.shape[1]] >> (8 - bits - place * bits)) & ((1 << bits) - 1)
    return samples


def packed(samples: NDArray[Any], bits: int) -> NDArray[np.uint8]:
    """The reverse of `unpacked`, for any number of bits; rows are padded to whole bytes."""
    if bits == 1:
        return np.packbits(samples, axis=1)
    if 8 % bits:
        octets = samples.astype(samples.dtype.newbyteorder(">"))[..., None].view(np.uint8)
        return np.packbits(np.unpackbits(octets, axis=2)[..., -bits:].reshape(len(samples), -1), 1)
    step = 8 // bits
    rows = np.zeros((len(samples), -(-samples.shape[1] // step)), np.uint8)
    for place in range(step):
        part = samples[:, place::step]
        rows[:, : part.shape[1]] |= part << (8 - bits - place * bits)
    return rows


def looked_up(table: NDArray[Any], indices: Page) -> Page:
    """`table[indices]`, without a temporary of eight bytes for every index."""
    result = np.empty(indices.shape + table.shape[1:], table.dtype)
    parallel_map(
        lambda band: np.take(table, indices[band], axis=0, out=result[band], mode="clip"),
        row_bands(indices),
    )
    return result


def rescaled(samples: Page, peak: int, new_peak: int) -> Page:
    """0 to `peak` mapped onto 0 to `new_peak`. Going up and down again changes nothing."""
    if peak == new_peak:
        return samples
    table = (np.arange(peak + 1) * new_peak + peak // 2) // peak
    return looked_up(table.astype(np.uint8 if new_peak < 256 else np.uint16), samples)


def fits_peak(samples: Page, peak: int) -> bool:
    """Whether 8-bit `samples` lose nothing when rescaled to `peak`."""
    there_and_back = rescaled(rescaled(np.arange(256, dtype=np.uint8), 255, peak), peak, 255)
    return all(
        np.array_equal(there_and_back[samples[band]], samples[band]) for band in row_bands(samples)
    )


def widened(bits: int) -> str:
    return f"The result has shades that {bits} bits cannot hold, so it is stored with 8 bits."

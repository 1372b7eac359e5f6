"""Deflate (RFC 1951) in pieces that can be made side by side and then joined into one stream.

A filtered photograph holds almost no repeats, so searching for them is what makes zlib slow on it.
Such data gets a Huffman code alone, here, since zlib's own `Z_HUFFMAN_ONLY` takes about seven times
the CPU time. Data with repeats goes to zlib.
"""

import zlib
from collections import deque
from typing import NamedTuple

import imagecodecs
import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from fuzzydn.kernels.jit import kernel

STREAM_START = b"\x78\x01"
_END_OF_BLOCK = 256
_LONGEST_CODE = 15
_PROBE_BYTES = 1 << 15
_REPEATS_PAY_BELOW = 0.9
_ADLER_MODULUS = 65521
_REVERSED_BYTES = np.packbits(
    np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little"
).astype(np.int64)


class Piece(NamedTuple):
    """Whole blocks that end on a byte, with the checksum and length of what they hold."""

    blocks: bytes
    adler: int
    length: int


@kernel
def _count(data: NDArray[np.uint8], counts: NDArray[np.int64]) -> None:
    # Four tables, so that a run of one value does not wait on a single counter.
    for i in range(uint64(len(data))):
        counts[(uint64(data[i]) << uint64(2)) | (i & uint64(3))] += 1


@kernel
def _pack(
    data: NDArray[np.uint8], codes: NDArray[uint64], state: NDArray[uint64], out: NDArray[np.uint32]
) -> None:
    """Append the codes of `data`, two at a time; `state` is (next word, spare bits, their count).

    `codes` holds the 256 codes and then their 256 lengths.
    """
    word, bits, count = state[0], state[1], state[2]
    lengths = codes[256:]
    for pair in range(uint64(len(data) // 2)):
        first, second = data[pair + pair], data[pair + pair + uint64(1)]
        bits |= (codes[first] | codes[second] << lengths[first]) << count
        count += lengths[first] + lengths[second]
        out[word] = bits
        word += count >> uint64(5)
        bits >>= count & uint64(32)
        count &= uint64(31)
    state[0], state[1], state[2] = word, bits, count


def _huffman_depths(weights: list[int]) -> list[int]:
    """The depth of each leaf in Huffman's tree; `weights` ascend."""
    leaves = deque(zip(weights, range(len(weights)), strict=True))
    joints: deque[tuple[int, int]] = deque()
    parents = [0] * (2 * len(weights) - 1)
    for joint in range(len(weights), len(parents)):
        total = 0
        for _ in range(2):
            lightest = joints if joints and (not leaves or joints[0] < leaves[0]) else leaves
            weight, node = lightest.popleft()
            parents[node] = joint
            total += weight
        joints.append((total, joint))
    depths = [0] * len(parents)
    for node in reversed(range(len(parents) - 1)):
        depths[node] = depths[parents[node]] + 1
    return depths[: len(weights)]


def code_lengths(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """A length for every symbol. Rare symbols count as commoner until no code is too long."""
    order = np.argsort(counts, kind="stable")
    floor = int(counts.sum() >> 14) + 1
    while max(depths := _huffman_depths(np.maximum(counts[order], floor).tolist())) > _LONGEST_CODE:
        floor *= 2
    lengths = np.empty_like(counts)
    lengths[order] = depths
    return lengths


def _canonical_codes(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """The codes of section 3.2.2, mirrored because deflate sends their highest bit first."""
    order = np.argsort(lengths, kind="stable")
    shares = 1 << (16 - lengths[order])
    starts = np.empty_like(lengths)
    starts[order] = np.cumsum(shares) - shares
    return _REVERSED_BYTES[starts >> 8] | _REVERSED_BYTES[starts & 255] << 8


def _block_header(lengths: NDArray[np.int64]) -> tuple[int, int]:
    """The bits of a dynamic block's header (section 3.2.7), and how many they are.

    Each length takes four bits, and two unused distance codes satisfy strict decoders.
    """
    fixed = 2 << 1 | 1 << 8 | 15 << 13 | int("100" * 16, 2) << 26
    nibbles = _REVERSED_BYTES[np.append(lengths, (1, 1))] >> 4
    listed = int.from_bytes((nibbles[0::2] | np.append(nibbles[1::2], 0) << 4).tolist(), "little")
    return fixed | listed << 74, 74 + 4 * len(nibbles)


def _huffman_block(data: NDArray[np.uint8], lengths: NDArray[np.int64]) -> bytes:
    codes = _canonical_codes(lengths)
    header, header_bits = _block_header(lengths)
    words, spare = divmod(header_bits, 32)
    out = np.empty(words + len(data) // 2 + 8, np.uint32)
    raw = out.view(np.uint8)
    raw[: 4 * words + 4] = np.frombuffer(header.to_bytes(4 * words + 4, "little"), np.uint8)
    state = np.array([words, header >> 32 * words, spare], uint64)
    _pack(data, np.concatenate([codes[:256], lengths[:256]]).astype(uint64), state, out)
    words, bits, count = state.tolist()
    for symbol in (*data[len(data) // 2 * 2 :].tolist(), _END_OF_BLOCK):
        bits |= int(codes[symbol]) << count
        count += int(lengths[symbol])
    # An empty stored block brings the piece to a whole byte.
    tail = bits.to_bytes((count + 3 + 7) // 8, "little") + b"\0\0\xff\xff"
    return b"".join((raw[: 4 * words].data, tail))


def piece(data: NDArray[np.uint8]) -> Piece:
    tables = np.zeros(1024, np.int64)
    _count(data, tables)
    counts = np.append(tables.reshape(256, 4).sum(axis=1), 1)
    lengths = code_lengths(counts)
    probe = data[max(0, len(data) - _PROBE_BYTES) // 2 :][:_PROBE_BYTES]
    probe_bits = int(lengths[:256] @ np.bincount(probe, minlength=256))
    if 8 * len(imagecodecs.deflate_encode(probe, level=1)) < _REPEATS_PAY_BELOW * probe_bits:
        packer = zlib.compressobj(3, wbits=-15)
        blocks = packer.compress(data.data) + packer.flush(zlib.Z_SYNC_FLUSH)
    else:
        blocks = _huffman_block(data, lengths)
    return Piece(blocks, imagecodecs.deflate_adler32(data), len(data))


def joined_adler(adler: int, following: Piece) -> int:
    """The checksum (RFC 1950) of data with checksum `adler` and then `following`'s."""
    low = (adler & 0xFFFF) - 1
    high = (adler >> 16) + (following.adler >> 16) + low * following.length
    return high % _ADLER_MODULUS << 16 | (low + (following.adler & 0xFFFF)) % _ADLER_MODULUS


def stream_end(adler: int) -> bytes:
    """An empty last block and the checksum."""
    return b"\x03\x00" + adler.to_bytes(4)

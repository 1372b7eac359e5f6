"""One record's figures from those of a clip's parts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzydn.batch.parts.store import Receipt


def _mean(values: Sequence[Any], weights: Sequence[int]) -> Any:
    """Settings are the same in every part. Estimates are numbers, or a number for each plane."""
    if all(value == values[0] for value in values):
        return values[0]
    try:
        numbers = np.broadcast_arrays(*(np.array(value, float) for value in values))
        mean = np.average(numbers, axis=0, weights=weights)
    except (TypeError, ValueError):
        return values[0]
    return np.round(mean, 4).tolist() if np.isfinite(mean).all() else values[0]


def parameters_of(receipts: Sequence[Receipt]) -> dict[str, Any]:
    merged = {}
    for name in dict.fromkeys(name for receipt in receipts for name in receipt.parameters):
        having = [r for r in receipts if r.frames and name in r.parameters] or receipts[:1]
        merged[name] = _mean([r.parameters.get(name) for r in having], [r.frames for r in having])
    return merged


def attachments_of(receipts: Sequence[Receipt]) -> dict[str, Any]:
    """Parts from a run without a report have no figures."""
    names = dict.fromkeys(name for receipt in receipts for name in receipt.figures)
    per_frame = {
        name: [value for r in receipts for value in r.figures.get(name, [None] * r.frames)]
        for name in names
    }
    preview = next((receipt.preview for receipt in receipts if receipt.preview), None)
    return {"per_frame": per_frame} | ({"preview": preview} if preview else {})

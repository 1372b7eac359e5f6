"""Scores a picture against its clean original, by any of the metrics."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import UsageError
from fuzzydn.kernels.scale import Scale
from fuzzydn.metrics.detection import detection_accuracy
from fuzzydn.metrics.differences import colour_difference, decibels, errors
from fuzzydn.metrics.features import feature_similarity
from fuzzydn.metrics.local import edge_preservation, fuzzy_similarity
from fuzzydn.metrics.names import DEFAULT_METRICS, fields_of
from fuzzydn.metrics.pair import Pair, Ratio, make_pair
from fuzzydn.metrics.scale import Pages, common_scales
from fuzzydn.metrics.statistics import statistics
from fuzzydn.metrics.structure import multiscale_similarity, structural_similarity

Scores = dict[str, float | None]
"""By field name. None where a metric is not defined for the pictures."""

Masks = Sequence[NDArray[np.bool_] | None]

_MEASURES: dict[str, Callable[[Pair], dict[str, Ratio]]] = {
    "psnr": errors,
    "mse": errors,
    "mae": errors,
    "ncd": colour_difference,
    "ssim": structural_similarity,
    "ms-ssim": multiscale_similarity,
    "snr": statistics,
    "uiq": statistics,
    "fsim": feature_similarity,
    "fsimc": feature_similarity,
    "m6h": fuzzy_similarity,
    "edges": edge_preservation,
    "accuracy": detection_accuracy,
}


def _scales(clean: Pages, test: Pages, ignored: Masks) -> tuple[Scale, Scale]:
    """From the pixels that count: a no-data value may lie far outside the picture's range."""

    def counted(pages: Pages) -> Pages:
        return [
            page[~mask] if mask is not None and mask.shape == page.shape[:2] else page
            for page, mask in zip(pages, ignored, strict=True)
        ]

    return common_scales(counted(clean), counted(test))


def score_pages(
    clean: Pages,
    test: Pages,
    names: Sequence[str] = DEFAULT_METRICS,
    peak: float | None = None,
    ignored: Masks | None = None,
) -> Scores:
    """One score for all pages, each `(height, width, channels)`; PSNR comes from their joint MSE.

    `ignored` marks, for each page, pixels to leave out; NaN in `clean` does that too.
    """
    ignored = ignored or [None] * len(clean)
    scales = (Scale(0, peak),) * 2 if peak else _scales(clean, test, ignored)
    measures = dict.fromkeys(_MEASURES[name] for name in names if name in _MEASURES)
    sums: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.zeros(2))
    has_data = False
    for own, other, left_out in zip(clean, test, ignored, strict=True):
        pair = make_pair(own, other, scales, left_out)
        if pair.valid is None or pair.valid.any():
            has_data = True
            for measure in measures:
                for field, ratio in measure(pair).items():
                    sums[field] += ratio
    if not has_data:
        raise UsageError("There is nothing to score: every pixel is NaN, no-data or transparent.")
    scores = {field: float(above / below) for field, (above, below) in sums.items() if below}
    if "mse" in scores:
        scores["psnr"] = decibels(scores["mse"])
    return {field: scores.get(field) for field in fields_of(names)}


def score(
    clean: NDArray[Any],
    test: NDArray[Any],
    names: Sequence[str] = DEFAULT_METRICS,
    peak: float | None = None,
) -> Scores:
    """Score `(height, width[, channels])` arrays without alpha. `peak` overrides the type's."""
    return score_pages([np.atleast_3d(clean)], [np.atleast_3d(test)], names, peak)

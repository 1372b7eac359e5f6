"""How well one mask finds the pixels of another (Malinski and Smolka, equation 1)."""

import numpy as np

from fuzzydn.metrics.pair import Pair, Ratio


def detection_accuracy(pair: Pair) -> dict[str, Ratio]:
    """A pixel is marked if any of its channels is not 0."""
    agree = np.equal(pair.clean.samples.any(axis=2), pair.test.samples.any(axis=2))
    counted = agree if pair.valid is None else agree[pair.valid]
    return {"accuracy": (float(np.count_nonzero(counted)), counted.size)}

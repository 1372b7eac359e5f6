"""Makes the weights in `fuzzydn/methods/auto/learned`. It is not part of the wheel."""

"""What reaches into numba's internals. Filters use it only through `jit` and `lanes`."""

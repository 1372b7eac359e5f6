"""`auto`, the default method: it finds the noise and removes just that.

For a picture, `impulses` and `dust` go first; then `estimate` measures the grain and `shrink`
removes it, as far as the networks in `learned` say. `video` does the same with the
neighbouring frames.
"""

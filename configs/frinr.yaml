# FRINR, for random impulses in grey pictures. `fuzzydn methods frinr` lists its parameters.
method: frinr
presets:
  gentle:
    description: One pass only, since each further one wears away some detail.
    passes: 1
  dense:
    description: Four passes, for noise on about a quarter of the pixels.
    passes: 4
  # The thesis describes one pass, although its figures for dense noise need several.
  paper:
    description: The single pass that the thesis describes.
    passes: 1

# auto, the default. It needs no settings; `fuzzydn methods auto` lists its parameters.
method: auto
presets:
  photo:
    description: Camera shots. Clears colour blotches fully and leaves a trace of grain, as on film.
    luma: 0.8
    chroma: 1.3
  scan:
    description: Prints, film and pages. Repairs specks, dust and hairs, and is gentle with the grain.
    impulses: on
    dust: on
    luma: 0.7
  astro:
    description: The night sky. Always removes hot pixels, and spares faint stars.
    effort: best
    impulses: on
    luma: 0.8
    chroma: 1.5
  microscopy:
    description: Fluorescence and other photon counts. Removes even faint grain, at the best quality.
    effort: best
    grain: on
  chroma-only:
    description: Colour noise alone; brightness stays as it is.
    impulses: off
    luma: 0
    chroma: 1.3

# The median of each channel, a baseline. `fuzzydn methods median` lists its parameters.
method: median
presets:
  dense:
    description: A 5 x 5 window, for impulses on a third of the samples or more.
    window: 5

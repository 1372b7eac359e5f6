# The vector median, a baseline. `fuzzydn methods vmf` lists its parameters.
method: vmf
presets:
  dense:
    description: A 5 x 5 window, for impulses on a third of the pixels or more.
    window: 5

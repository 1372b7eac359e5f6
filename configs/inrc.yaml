# INRC, for random impulses in single colour channels. `fuzzydn methods inrc` lists its parameters.
method: inrc
presets:
  gentle:
    description: One pass only, which keeps lines one pixel wide.
    steps: 1
  dense:
    description: Always two passes, for noise on a fifth of the samples or more.
    steps: 2
  grey:
    description: Tighter thresholds, for when INRC must run on a grey picture.
    steps: 2
    a1: 5
    g1: 25
  # The thesis shows the better of one and two passes, picked with the clean picture.
  paper:
    description: The thesis's thresholds, with both of its passes.
    steps: 2

# HFC, for dense impulses in single colour channels. `fuzzydn methods hfc` lists its parameters.
method: hfc
presets:
  random:
    description: Random impulses only, for pictures whose bright specks pass for salt.
    mode: random
  texture:
    description: Wider voting windows, which mistake less fine texture for noise.
    radius: 3
  # One vote can be enough to have a sample replaced, so this blurs.
  paper:
    description: Every vote counts, diagonals count fully, and saturated areas are taken for noise.
    certainty: 0
    range_radius: 2
    diag: 1
    protect: off

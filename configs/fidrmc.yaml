# FIDRMC, for impulses in single colour channels. `fuzzydn methods fidrmc` lists its parameters.
method: fidrmc
presets:
  salt-pepper:
    description: Repair black and white samples without a search, which can miss very sparse noise.
    values: [0, 255]
  # Without fixed values to repair, the default turns to random ones, and always finds a few.
  fixed-only:
    description: Leave a picture as it is if no noise value is found.
    mode: fixed
  random:
    description: Random impulses only, for pictures whose bright specks pass for salt.
    mode: random
  paper:
    description: Diagonal neighbours count fully, and saturated areas are taken for noise.
    diag: 1
    protect: off

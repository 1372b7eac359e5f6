# FIDRM, for salt and pepper in grey pictures. `fuzzydn methods fidrm` lists its parameters.
method: fidrm
presets:
  salt-pepper:
    description: Repair black and white samples without a search, which can miss very sparse noise.
    values: [0, 255]
  # Without fixed values to repair, the default turns to FRINR, which always changes something.
  fixed-only:
    description: Leave a picture as it is if no noise value is found.
    mode: fixed
  paper:
    description: Diagonal neighbours count fully, and saturated areas are taken for noise.
    diag: 1
    protect: off

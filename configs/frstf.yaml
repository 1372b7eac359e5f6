# FRSTF, for Gaussian noise in video. `fuzzydn methods frstf` lists its parameters.
method: frstf
presets:
  temporal:
    description: Averages frames only, so a still scene keeps all of its sharpness.
    spatial: 0
  uneven:
    description: Follows the noise at each pixel, for noise that varies across the frame.
    local: on
  # The thesis tracks sigma per pixel, lets a new frame's weight fall to 0 and knows no cuts.
  paper:
    description: As near to the thesis as it can be read; it leaves ghosts after cuts.
    local: on
    alpha_min: 0
    cut: 1

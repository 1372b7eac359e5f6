# FCG, for Gaussian noise in colour. `fuzzydn methods fcg` lists its parameters.
method: fcg
presets:
  texture:
    description: A shorter reach, which keeps more fur, foliage and fabric.
    reach: 8
  smooth:
    description: A longer reach, for skies, skin and other even surfaces.
    reach: 13
  # These rules fall up to 9 dB short of the thesis's own table, so they are not the default.
  paper:
    description: The thesis's rules as printed, with the sign of equation 5.8 corrected.
    printed: on

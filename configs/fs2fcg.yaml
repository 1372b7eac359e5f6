# FuzzyShrink and then FCG, for Gaussian noise. `fuzzydn methods fs2fcg` lists its parameters.
method: fs2fcg
presets:
  # The thesis gives the chain no settings of its own.
  paper:
    description: Both stages as the thesis describes them; weaker than the defaults.
    wavelet: haar
    colour: rgb
    printed: on

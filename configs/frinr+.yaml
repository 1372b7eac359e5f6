# FRINR+, for mild alpha-stable noise. `fuzzydn methods frinr+` lists its parameters.
method: frinr+
presets:
  paper:
    description: The paper presets of frinr and fuzzyshrink together.
    passes: 1
    wavelet: haar
    colour: rgb

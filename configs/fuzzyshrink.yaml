# FuzzyShrink, for Gaussian noise. `fuzzydn methods fuzzyshrink` lists its parameters.
method: fuzzyshrink
presets:
  # The thesis names Haar, though its table fits db2, the default.
  paper:
    description: The Haar wavelet on R, G and B separately, as the thesis describes it.
    wavelet: haar
    colour: rgb

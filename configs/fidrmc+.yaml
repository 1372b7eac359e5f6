# FIDRMC+, for alpha-stable noise in colour. `fuzzydn methods fidrmc+` lists its parameters.
method: fidrmc+
presets:
  paper:
    description: The paper presets of fidrmc and fuzzyshrink together.
    diag: 1
    protect: off
    wavelet: haar
    colour: rgb

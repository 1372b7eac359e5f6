# FIDRM+, for alpha-stable noise in grey pictures. `fuzzydn methods fidrm+` lists its parameters.
method: fidrm+
presets:
  paper:
    description: The paper presets of fidrm and fuzzyshrink together.
    diag: 1
    protect: off
    wavelet: haar
    colour: rgb

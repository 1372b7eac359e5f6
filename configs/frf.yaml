# FRF, the impulse stage of FRF-FPGA. `fuzzydn methods frf` lists its parameters.
# The thresholds are the paper's. They follow sigma and p, which are estimated unless given.
method: frf
presets:
  impulses:
    description: The thresholds for no Gaussian noise, which catch more impulses and more texture.
    sigma: 0

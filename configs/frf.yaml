# FRF, the impulse stage of FRF-FPGA. `fuzzydn methods frf` lists its parameters.
# The thresholds are the paper's. They follow sigma and p, which are estimated unless given.
method: frf
presets:
  impulses:
    description: For impulses alone, so that texture is not taken for Gaussian noise.
    sigma: 0

# FRF-FPGA, for Gaussian noise with impulses. `fuzzydn methods frf-fpga` lists its parameters.
method: frf-fpga
presets:
  # The paper's tables need several passes in heavy noise, so the default follows the noise.
  paper:
    description: One pass of each stage, as the paper's algorithm shows it.
    passes: 1

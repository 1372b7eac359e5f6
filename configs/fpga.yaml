# FPGA, the averaging stage of FRF-FPGA. `fuzzydn methods fpga` lists its parameters.
method: fpga
presets:
  # The paper gives no value for f, so that still follows sigma.
  paper:
    description: One pass, as the paper's algorithm shows it.
    passes: 1

# CFAF2, two passes of CFAF for denser impulses. `fuzzydn methods cfaf2` lists its parameters.
# The defaults are the paper's. It has no tau, which belongs to our stand-in for its RVMF.
method: cfaf2
presets:
  fast:
    description: Each channel's median as the estimate, which spares the vector median.
    tau: 0

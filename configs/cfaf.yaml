# CFAF, for colour impulses of any kind. `fuzzydn methods cfaf` lists its parameters.
# The defaults are the paper's. It has no tau, which belongs to our stand-in for its RVMF.
method: cfaf
presets:
  gentle:
    description: Two close neighbours are enough, which keeps lines one pixel wide.
    s: 2
  fast:
    description: Each channel's median as the estimate, which spares the vector median.
    tau: 0

# FASTAMF, for random impulses in whole pixels. `fuzzydn methods fastamf` lists its parameters.
# The defaults are the paper's self-tuning filter.
method: fastamf
presets:
  fixed:
    description: The original filter, with the threshold that the paper suggests and no tuning.
    threshold: 60
  multi-run:
    description: Three self-tuned runs, for impulses on 30% of the pixels or more.
    runs: 3
  dense:
    description: A 5 x 5 window and two runs, for impulses on half of the pixels or more.
    window: 5
    runs: 2

# SAFE, for dense random impulses in grey pictures. `fuzzydn methods safe` lists its parameters.
method: safe
presets:
  fast:
    description: A smaller search, with 42% of the comparisons.
    search: 5
  # The paper's stop rules are not offered: one needs the clean picture, the other runs too long.
  paper:
    description: No floors under the roughness, so even a clean picture is much changed.
    low: 0
    high: 0

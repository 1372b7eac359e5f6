# The rows that `python -m benchmarks DATA --only papers` reproduces. Every file here has this form.
#
# A row may set any of these; `defaults` gives them to all rows of the file.
#   pictures   a path below DATA, or a list of them, whose scores are averaged
#   clip       instead of pictures: a path below DATA; its luma is scored, as a mean over frames
#   frames     how many frames of the clip, from its start
#   crop       [top, left, height, width], cut before noise is added
#   grey       true turns a colour picture grey first
#   border     pixels left out on each side when scoring
#   noise      KIND:LEVEL as for `fuzzydn add-noise`, or a list applied in order; [] is no noise
#   method, preset, set    as for `fuzzydn denoise`; `set` is a mapping, and replaces the default's
#   metric     as for `fuzzydn evaluate`; psnr unless given
#   seeds      noise draws to average; 1 unless given
#   paper      the published figure; leave it out where there is none
#   reference  the figure of a plain reference implementation, which the product must reach
#   note       a few words, shown beside the row
# `remarks`, `departures`, `misprints` and `shortfalls` are lists of Markdown paragraphs for
# docs/papers.md. `stand_ins: true` says that the paper's own pictures were not to be had.
title: INRC
source: S. Schulte, doctoral thesis, Ghent University, sections 3.4 and 3.5
defaults: {method: inrc, seeds: 3}
rows:
  - {pictures: classic/parrots.png, noise: "random:5%", paper: 38.74, reference: 38.53}
  - {pictures: classic/parrots.png, noise: "random:10%", paper: 35.37, reference: 35.21}
  - {pictures: classic/parrots.png, noise: "random:20%", paper: 32.92, reference: 33.09}
  - {pictures: classic/parrots.png, noise: "random:30%", paper: 30.08, reference: 30.82}
  - {pictures: classic/parrots.png, noise: "type-i:30%", paper: 35.09, reference: 34.72}
  - {pictures: classic/baboon.png, noise: "random:5%", paper: 30.64, reference: 28.55}
  - {pictures: classic/baboon.png, noise: "random:10%", paper: 28.88, reference: 26.99}
  - {pictures: classic/baboon.png, noise: "random:30%", paper: 24.24, reference: 22.63}
  - {pictures: classic/parrots.png, noise: "random:5%", set: {steps: 2}, reference: 36.62}
  - {pictures: classic/parrots.png, noise: "random:20%", set: {steps: 1}, reference: 29.56}
departures:
  - >-
    The thesis reports one pass or two, whichever scores higher against the clean picture.
    fuzzydn has no clean picture, so it runs the second pass when the first moved more than 8% of
    the samples by over 40 levels.
misprints:
  - >-
    Equation 3.16 swaps its two thresholds in the middle branches, so the curve jumps and leaves
    the range 0 to 1. Taken literally it scores 27.4 dB on the first row.
  - >-
    The fallback's vector median weights the candidate, which prefers the pixel trusted least.
    fuzzydn weights the pixels that the candidate is compared with.
shortfalls:
  - >-
    On Baboon the thesis's figures are not reproduced: all three rows are 1.6 to 2.1 dB below. The
    cause is not proven. Its copy of the picture may be smoother, since the unfiltered row differs
    too, and a JPEG copy closes the gap.

# The form of this file is described in inrc.yaml.
title: FPGA
source: "J. Arnal and L. Súcar, Hybrid filter based on fuzzy techniques for mixed noise reduction in color images, 2019"
defaults: {method: fpga}
rows:
  - {pictures: classic/lena.png, noise: "gaussian:10", set: {sigma: 10}, reference: 33.0}
  - {pictures: classic/lena.png, noise: "gaussian:20", set: {sigma: 20}, reference: 30.3}
  - {pictures: classic/lena.png, noise: "gaussian:30", set: {sigma: 30}, reference: 28.7}
remarks:
  - >-
    The row called FPGA in the paper's tables is an older filter with an impulse test of its own.
    This one is the averaging stage alone, so there is no published figure for it.

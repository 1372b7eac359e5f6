# The form of this file is described in inrc.yaml.
title: FRF
source: "J. Arnal and L. Súcar, Hybrid filter based on fuzzy techniques for mixed noise reduction in color images, 2019"
defaults: {method: frf, seeds: 2}
rows:
  - {pictures: classic/lena.png, noise: "random-pixel:10%", set: {sigma: 0, p: 0.1}, reference: 38.4}
  - {pictures: classic/lena.png, noise: "random-pixel:30%", set: {sigma: 0, p: 0.3}, reference: 32.1}
  - {pictures: classic/lena.png, noise: "random:10%", set: {sigma: 0, p: 0.1}, reference: 32.2}
  - {pictures: classic/lena.png, noise: "random:30%", set: {sigma: 0, p: 0.3}, reference: 25.8}
remarks:
  - >-
    The paper has no table for this stage alone.

# The form of this file is described in inrc.yaml.
title: FIDRMC
source: S. Schulte, doctoral thesis, Ghent University, section 3.2, tables 3.4, 7.13, 7.19 and 7.22
defaults: {method: fidrmc, seeds: 5, border: 1}
rows:
  - {pictures: classic/house.png, noise: "salt-pepper:4.9%", paper: 47.04, reference: 46.39}
  - {pictures: classic/house.png, noise: "salt-pepper:9.5%", paper: 43.91, reference: 43.87}
  - {pictures: classic/house.png, noise: "salt-pepper:25.9%", paper: 37.98, reference: 38.89}
  - {pictures: classic/house.png, noise: "salt-pepper:39.3%", paper: 35.17, reference: 35.54}
  - {pictures: classic/baboon.png, noise: "salt-pepper:2%", paper: 44.69, reference: 42.42}
  - {pictures: classic/house.png, noise: "random:4.9%", paper: 40.55, reference: 40.99}
  - {pictures: classic/house.png, noise: "random:9.5%", paper: 36.93, reference: 38.40}
  - {pictures: classic/house.png, noise: "random:25.9%", paper: 29.83, reference: 31.18}
  - {pictures: classic/house.png, noise: "salt-pepper:4.9%", preset: paper, paper: 47.04, reference: 47.11}
  - {pictures: classic/house.png, noise: "salt-pepper:9.5%", preset: paper, paper: 43.91, reference: 43.95}
  - {pictures: classic/house.png, noise: "salt-pepper:25.9%", preset: paper, paper: 37.98, reference: 38.40}
  - {pictures: classic/house.png, noise: "salt-pepper:39.3%", preset: paper, paper: 35.17, reference: 35.24}
  - {pictures: classic/baboon.png, noise: "salt-pepper:2%", preset: paper, paper: 44.69, reference: 42.14}
  - {pictures: classic/house.png, noise: "random:4.9%", preset: paper, paper: 40.55, reference: 40.61}
  - {pictures: classic/house.png, noise: "random:9.5%", preset: paper, paper: 36.93, reference: 38.14}
  - {pictures: classic/house.png, noise: "random:25.9%", preset: paper, paper: 29.83, reference: 31.31}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.2", border: 0, set: {mode: both}, paper: 26.01, reference: 26.20}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.9", border: 0, set: {mode: both}, paper: 31.58, reference: 34.33}
  - {pictures: kodak/kodim15.png, noise: "salt-pepper:5%", border: 0, reference: 51.41}
  - {pictures: kodak/kodim13.png, noise: "salt-pepper:5%", border: 0, reference: 35.80}
  - {pictures: classic/lena.png, noise: [], seeds: 1, border: 0, reference: 43.64}
  - {pictures: classic/baboon.png, noise: [], seeds: 1, border: 0, reference: 36.17}
  - {pictures: kodak/kodim15.png, noise: [], seeds: 1, border: 0, reference: 43.03}
  - {pictures: kodak/kodim13.png, noise: [], seeds: 1, border: 0, reference: 38.87}
remarks:
  - >-
    The top row of our copy of House has no green, and the filter repairs it, so a border of one
    pixel is left out of the score.
departures:
  - >-
    Random impulses are found with a pass of FRINR. The detector that the thesis describes stays
    at least 3 dB under the thesis's own figure for House at 5%.
misprints:
  - >-
    The colour tables of chapter 7 give nominal densities: 5, 10, 30 and 50% hit 4.9, 9.5, 25.9
    and 39.3% of the samples. The fixed-valued 5% of chapter 3 (Baboon) hits 2%. The rows give the
    true shares.
shortfalls:
  - >-
    Baboon with fixed-valued noise stays over 2 dB below table 3.4, although the table's rows for
    the noisy picture and the median are reproduced. The cause is not known.
  - >-
    On House with sparse salt and pepper the defaults trail the `paper` preset: `protect` keeps
    part of the faulty top row, which misleads the row below it.

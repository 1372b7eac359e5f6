# The form of this file is described in inrc.yaml.
title: HFC
source: S. Schulte, doctoral thesis, Ghent University, section 3.3, tables 3.3, 3.4, 7.13 and 7.19
defaults: {method: hfc, seeds: 5, border: 1}
rows:
  - {pictures: classic/house.png, noise: "salt-pepper:4.9%", paper: 47.34, reference: 46.39}
  - {pictures: classic/house.png, noise: "salt-pepper:9.5%", paper: 44.10, reference: 43.87}
  - {pictures: classic/house.png, noise: "salt-pepper:25.9%", paper: 38.21, reference: 38.89}
  - {pictures: classic/baboon.png, noise: "salt-pepper:2%", paper: 44.66, reference: 42.42}
  - {pictures: classic/house.png, noise: "random:9.5%", paper: 32.63, reference: 35.99}
  - {pictures: classic/house.png, noise: "random:25.9%", paper: 30.48, reference: 31.64}
  - {pictures: classic/house.png, noise: "random:39.3%", paper: 28.62, reference: 28.39}
  - {pictures: classic/baboon.png, noise: "random:5%", paper: 25.29, reference: 25.82}
  - {pictures: classic/house.png, noise: "salt-pepper:4.9%", preset: paper, paper: 47.34, reference: 47.11}
  - {pictures: classic/house.png, noise: "salt-pepper:9.5%", preset: paper, paper: 44.10, reference: 43.95}
  - {pictures: classic/house.png, noise: "salt-pepper:25.9%", preset: paper, paper: 38.21, reference: 38.40}
  - {pictures: classic/baboon.png, noise: "salt-pepper:2%", preset: paper, paper: 44.66, reference: 42.14}
  - {pictures: classic/house.png, noise: "random:9.5%", preset: paper, paper: 32.63, reference: 32.31}
  - {pictures: classic/house.png, noise: "random:25.9%", preset: paper, paper: 30.48, reference: 30.50}
  - {pictures: classic/house.png, noise: "random:39.3%", preset: paper, paper: 28.62, reference: 28.48}
  - {pictures: classic/baboon.png, noise: "random:5%", preset: paper, paper: 25.29, reference: 22.31}
  - {pictures: classic/lena_grey.png, noise: "random:5%", border: 0, reference: 36.63}
  - {pictures: classic/lena.png, noise: [], seeds: 1, border: 0, reference: 38.56}
  - {pictures: classic/baboon.png, noise: [], seeds: 1, border: 0, reference: 25.87}
  - {pictures: kodak/kodim15.png, noise: [], seeds: 1, border: 0, reference: 36.60}
  - {pictures: kodak/kodim13.png, noise: [], seeds: 1, border: 0, reference: 38.87}
departures:
  - >-
    Fixed values are searched for as in FIDRM, because the thesis's own search misses sparse noise
    and takes highlights for noise. The repair is FIDRMC's, so the two methods agree on
    fixed-valued noise. Densities and the border are as for FIDRMC.
  - >-
    By default only a certain verdict of the vote counts. In the thesis a single vote can have a
    sample replaced, which blurs texture.
misprints:
  - >-
    Equation 3.3 is garbled, and the text calls its two thresholds intensities. The tables are
    reproduced when they are the gaps between the median and its neighbours in rank.
  - >-
    Equations 3.12 and 3.14 put the centroids on another scale than the differences they are
    compared with. Once corrected, the stage that uses them (equations 3.5 to 3.14) makes no
    measurable difference, so it is left out.
shortfalls:
  - >-
    With the thesis's settings, Baboon stays 2.5 to 3 dB below chapter 3's tables. The cause is
    not known.

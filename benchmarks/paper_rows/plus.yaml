# The form of this file is described in inrc.yaml.
title: FIDRM+, FRINR+ and FIDRMC+
source: S. Schulte, doctoral thesis, Ghent University, section 7.5, tables 7.7 and 7.22
defaults: {seeds: 3}
rows:
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.2", method: fidrm+, paper: 25.45}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.5", method: fidrm+, paper: 28.08}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.9", method: fidrm+, paper: 29.96}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.2", method: frinr+, paper: 23.40}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.5", method: frinr+, paper: 28.20}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.9", method: frinr+, paper: 32.08}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.2", method: fidrmc+, paper: 27.16}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.5", method: fidrmc+, paper: 28.79}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.9", method: fidrmc+, paper: 31.91}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.2", method: frinr+, paper: 23.10}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.5", method: frinr+, paper: 28.41}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.9", method: frinr+, paper: 32.80}
  - {pictures: classic/barbara.png, noise: "alpha-stable:0.2", method: frinr+, set: {sigma: 30}, paper: 23.10}
remarks:
  - >-
    Each runs its impulse filter, then FuzzyShrink with the noise level read from that filter's
    output. The thesis gives no settings. FIDRM+ and FIDRMC+ run in mode `both`, because
    alpha-stable noise has peaks at black and white as well as random outliers.
misprints:
  - >-
    Section 7.5.2 once writes FIDRM+ where it means FIDRMC+.
shortfalls:
  - >-
    FRINR+ on Cameraman trails the thesis as FRINR alone does, and gains next to nothing from its
    second stage.
  - >-
    FRINR+ on Barbara is 1.5 dB short at alpha 0.2. FRINR leaves blotches there, which
    FuzzyShrink's estimate does not see: it reads a sigma of 3. With `--set sigma=30` the result
    is above the thesis.

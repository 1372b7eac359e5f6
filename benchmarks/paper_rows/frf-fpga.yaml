# The form of this file is described in inrc.yaml.
title: FRF-FPGA
source: "J. Arnal and L. Súcar, Hybrid filter based on fuzzy techniques for mixed noise reduction in color images, 2019"
defaults: {method: frf-fpga, seeds: 2}
rows:
  - {pictures: classic/lena.png, noise: ["gaussian:5", "random:5%"], set: {sigma: 5, p: 0.05}, paper: 33.15, reference: 33.78}
  - {pictures: classic/lena.png, noise: ["gaussian:5", "random:5%"], reference: 33.75}
  - {pictures: classic/lena.png, noise: ["gaussian:10", "random:10%"], set: {sigma: 10, p: 0.1}, paper: 31.12, reference: 31.01}
  - {pictures: classic/lena.png, noise: ["gaussian:10", "random:10%"], reference: 31.01}
  - {pictures: classic/lena.png, noise: ["gaussian:20", "random:20%"], set: {sigma: 20, p: 0.2}, paper: 28.33, reference: 28.22}
  - {pictures: classic/lena.png, noise: ["gaussian:20", "random:20%"], reference: 28.19}
  - {pictures: classic/lena.png, noise: ["gaussian:30", "random:30%"], set: {sigma: 30, p: 0.3}, paper: 25.46, reference: 25.77}
  - {pictures: classic/lena.png, noise: ["gaussian:30", "random:30%"], reference: 25.53}
  - {pictures: classic/parrots.png, noise: ["gaussian:5", "random:5%"], set: {sigma: 5, p: 0.05}, paper: 33.36, reference: 34.82}
  - {pictures: classic/parrots.png, noise: ["gaussian:5", "random:5%"], reference: 34.83}
  - {pictures: classic/parrots.png, noise: ["gaussian:10", "random:10%"], set: {sigma: 10, p: 0.1}, paper: 31.31, reference: 31.17}
  - {pictures: classic/parrots.png, noise: ["gaussian:10", "random:10%"], reference: 31.15}
  - {pictures: classic/parrots.png, noise: ["gaussian:20", "random:20%"], set: {sigma: 20, p: 0.2}, paper: 28.22, reference: 27.87}
  - {pictures: classic/parrots.png, noise: ["gaussian:20", "random:20%"], reference: 27.64}
  - {pictures: classic/parrots.png, noise: ["gaussian:30", "random:30%"], set: {sigma: 30, p: 0.3}, paper: 25.77, reference: 25.43}
  - {pictures: classic/parrots.png, noise: ["gaussian:30", "random:30%"], reference: 24.98}
  - {pictures: classic/lena.png, noise: ["gaussian:20", "random:20%"], preset: paper, set: {sigma: 20, p: 0.2}, reference: 26.4}
  - {pictures: classic/lena.png, noise: ["gaussian:30", "random:30%"], preset: paper, set: {sigma: 30, p: 0.3}, reference: 22.1}
  - {pictures: classic/lena_grey.png, noise: ["gaussian:10", "random:10%"], set: {sigma: 10, p: 0.1}, reference: 30.8}
  - {pictures: classic/lena_grey.png, noise: ["gaussian:20", "random:20%"], set: {sigma: 20, p: 0.2}, reference: 29.1}
remarks:
  - >-
    The paper takes sigma and p as known. Where a row sets neither, fuzzydn has estimated both from
    the noisy picture.
misprints:
  - >-
    Algorithm 1 shows a single pass, which in heavy noise falls 2 to 3 dB short of the tables: see
    the rows with the `paper` preset. Neither the number of passes nor the value of F is stated, so
    fuzzydn derives both from the noise.
  - >-
    Algorithm 1 has lost the `else` between impulses and undecided pixels. fuzzydn follows the
    prose.
shortfalls:
  - >-
    Parrots in the two heaviest mixtures stays about a third of a dB below the paper, and up to 0.8
    dB with estimated noise. The paper's own F and number of passes are unknown.

# The form of this file is described in inrc.yaml.
title: FuzzyShrink
source: "S. Schulte, doctoral thesis, Ghent University, section 4.3 and chapter 7"
defaults: {method: fuzzyshrink, seeds: 2}
rows:
  - {pictures: classic/lena_grey.png, noise: "gaussian:5", set: {sigma: 5}, paper: 38.2, reference: 38.21}
  - {pictures: classic/lena_grey.png, noise: "gaussian:5", reference: 38.01}
  - {pictures: classic/lena_grey.png, noise: "gaussian:5", preset: paper, set: {sigma: 5}, reference: 37.98}
  - {pictures: classic/lena_grey.png, noise: "gaussian:20", set: {sigma: 20}, paper: 32.4, reference: 32.45}
  - {pictures: classic/lena_grey.png, noise: "gaussian:20", reference: 32.43}
  - {pictures: classic/lena_grey.png, noise: "gaussian:20", preset: paper, set: {sigma: 20}, reference: 32.26}
  - {pictures: classic/lena_grey.png, noise: "gaussian:40", set: {sigma: 40}, paper: 29.2, reference: 29.28}
  - {pictures: classic/lena_grey.png, noise: "gaussian:40", reference: 29.29}
  - {pictures: classic/lena_grey.png, noise: "gaussian:40", preset: paper, set: {sigma: 40}, reference: 29.1}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:5", set: {sigma: 5}, paper: 37.2, reference: 37.18}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:5", reference: 37.04}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:5", preset: paper, set: {sigma: 5}, reference: 36.78}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:20", set: {sigma: 20}, paper: 29.7, reference: 29.66}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:20", reference: 29.54}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:20", preset: paper, set: {sigma: 20}, reference: 29.25}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:40", set: {sigma: 40}, paper: 25.9, reference: 25.76}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:40", reference: 25.81}
  - {pictures: classic/barbara_grey.png, noise: "gaussian:40", preset: paper, set: {sigma: 40}, reference: 25.38}
  - {pictures: classic/peppers_grey.png, noise: "gaussian:20", set: {sigma: 20}, paper: 32.0, reference: 31.99}
  - {pictures: classic/peppers_grey.png, noise: "gaussian:20", reference: 31.97}
  - {pictures: classic/peppers_grey.png, noise: "gaussian:20", preset: paper, set: {sigma: 20}, reference: 31.98}
  - {pictures: classic/cameraman_grey.png, noise: "gaussian:20", set: {sigma: 20}, paper: 29.48, reference: 29.26}
  - {pictures: classic/cameraman_grey.png, noise: "gaussian:20", reference: 29.25}
  - {pictures: classic/cameraman_grey.png, noise: "gaussian:20", preset: paper, set: {sigma: 20}, reference: 29.32}
  - {pictures: classic/plane.png, noise: "gaussian:20", set: {sigma: 20, colour: rgb}, paper: 32.01, reference: 31.91}
  - {pictures: classic/plane.png, noise: "gaussian:20", set: {sigma: 20}, reference: 32.78}
  - {pictures: classic/lena.png, noise: "gaussian:20", set: {sigma: 20}, reference: 32.31}
  - {pictures: kodak/kodim05.png, noise: "gaussian:20", set: {sigma: 20}, reference: 29.8}
departures:
  - >-
    The thesis shrinks R, G and B one by one. By default fuzzydn shrinks brightness and two colour
    differences, which gains most on detailed pictures; `colour: rgb` gives the thesis's way.
misprints:
  - >-
    The figure that assigns the three thresholds to the two fuzzy sets is missing from our copy. Of
    the possible readings, only one comes near the table: the neighbourhood's set rises from sigma
    to twice sigma, and the coefficient's set ends at the third threshold.
  - >-
    That third threshold, 2.9 sigma - 2.625, turns negative in faint noise. fuzzydn drops the
    constant, with the `paper` preset too.
  - >-
    The text names the Haar wavelet, but the figures for Barbara are reached only with the four-tap
    Daubechies wavelet, so that is the default.

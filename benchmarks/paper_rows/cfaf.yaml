# The form of this file is described in inrc.yaml.
title: CFAF
source: "V. Gregori, S. Morillas, B. Roig and A. Sapena, Fuzzy averaging filter for impulse noise reduction in colour images with a correction step, 2018"
stand_ins: true
defaults: {method: cfaf, seeds: 6}
rows:
  - pictures: &six [classic/baboon.png, classic/lena.png, classic/parrots.png, classic/peppers.png, kodak/kodim05.png, kodak/kodim21.png]
    crop: &middle [150, 150, 180, 180]
    noise: "type-i:10%"
    paper: 32.3
    reference: 35.22
  - {pictures: *six, crop: *middle, noise: "type-i:30%", paper: 27.8, reference: 30.53}
  - {pictures: *six, crop: *middle, noise: "type-ii:10%", paper: 31.7, reference: 33.87}
  - {pictures: *six, crop: *middle, noise: "type-ii:30%", paper: 25.8, reference: 25.89}
  - {pictures: *six, crop: *middle, noise: "type-iii:10%", paper: 29.6, reference: 30.96}
  - {pictures: *six, crop: *middle, noise: "type-iii:30%", paper: 23.5, reference: 24.56}
  - {pictures: *six, crop: *middle, noise: "type-iv:0.7", paper: 29.3, reference: 29.64}
  - {pictures: *six, crop: *middle, noise: "type-iv:0.5", paper: 26.8, reference: 27.98}
  - {pictures: *six, crop: *middle, noise: "type-i:30%", set: {tau: 255}, reference: 30.02}
  - {pictures: *six, crop: *middle, noise: "type-ii:30%", set: {tau: 255}, reference: 26.79}
  - {pictures: *six, crop: *middle, noise: "type-iii:30%", set: {tau: 255}, reference: 22.72}
  - {pictures: *six, crop: *middle, noise: "type-i:30%", set: {tau: 0}, reference: 30.78}
  - {pictures: *six, crop: *middle, noise: "type-ii:30%", set: {tau: 0}, reference: 25.9}
  - {pictures: *six, crop: *middle, noise: "type-iii:30%", set: {tau: 0}, reference: 24.71}
  - {pictures: classic/lena.png, noise: "type-i:10%", reference: 39.32}
  - {pictures: classic/lena.png, noise: "type-i:30%", reference: 33.38}
  - {pictures: classic/lena.png, noise: "type-ii:10%", reference: 38.07}
  - {pictures: classic/lena.png, noise: "type-ii:30%", reference: 28.1}
  - {pictures: classic/lena.png, noise: "type-iii:10%", reference: 33.8}
  - {pictures: classic/lena.png, noise: "type-iii:30%", reference: 26.51}
  - {pictures: classic/lena.png, noise: "type-iv:0.7", reference: 31.19}
  - {pictures: classic/lena.png, noise: "type-iv:0.5", reference: 29.71}
  - {pictures: classic/lena_grey.png, noise: "random:10%", reference: 37.1}
  - {pictures: classic/lena_grey.png, noise: "random:30%", reference: 28.9}
remarks:
  - >-
    The paper reports only means over crops that it does not identify, and its two sets of crops
    differ by up to 2.5 dB. Its figures here are those of its validation set, beside six crops of
    our own.
  - >-
    The correction step lowers PSNR slightly. It stays because it defines the method; a very large
    `gamma` turns it off.
misprints:
  - >-
    The robust estimate, RVMF, is cited but not defined. fuzzydn's stand-in is not the published
    formula: it takes the vector median, and swaps in the channel's own median wherever the two are
    more than `tau` apart.
  - >-
    The columns for noise of type IV are headed 10, 20 and 30%, but mean an alpha of 0.7, 0.6 and
    0.5.

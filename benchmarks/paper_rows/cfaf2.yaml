# The form of this file is described in inrc.yaml.
title: CFAF2
source: "V. Gregori, S. Morillas, B. Roig and A. Sapena, Fuzzy averaging filter for impulse noise reduction in colour images with a correction step, 2018"
stand_ins: true
defaults: {method: cfaf2, seeds: 6}
rows:
  - pictures: &six [classic/baboon.png, classic/lena.png, classic/parrots.png, classic/peppers.png, kodak/kodim05.png, kodak/kodim21.png]
    crop: &middle [150, 150, 180, 180]
    noise: "type-i:10%"
    paper: 31.8
    reference: 34.56
  - {pictures: *six, crop: *middle, noise: "type-i:30%", paper: 28.1, reference: 30.82}
  - {pictures: *six, crop: *middle, noise: "type-ii:10%", paper: 31.5, reference: 33.58}
  - {pictures: *six, crop: *middle, noise: "type-ii:30%", paper: 26.3, reference: 28.14}
  - {pictures: *six, crop: *middle, noise: "type-iii:10%", paper: 29.6, reference: 30.88}
  - {pictures: *six, crop: *middle, noise: "type-iii:30%", paper: 24.6, reference: 26.1}
  - {pictures: *six, crop: *middle, noise: "type-iv:0.7", paper: 29.2, reference: 29.44}
  - {pictures: *six, crop: *middle, noise: "type-iv:0.5", paper: 27.0, reference: 28.02}
  - {pictures: classic/lena.png, noise: "type-i:10%", reference: 39.01}
  - {pictures: classic/lena.png, noise: "type-i:30%", reference: 34.1}
  - {pictures: classic/lena.png, noise: "type-ii:10%", reference: 38.11}
  - {pictures: classic/lena.png, noise: "type-ii:30%", reference: 31.12}
  - {pictures: classic/lena.png, noise: "type-iii:10%", reference: 33.95}
  - {pictures: classic/lena.png, noise: "type-iii:30%", reference: 28.54}
  - {pictures: classic/lena.png, noise: "type-iv:0.7", reference: 31.29}
  - {pictures: classic/lena.png, noise: "type-iv:0.5", reference: 29.9}
  - {pictures: classic/lena_grey.png, noise: "random:10%", reference: 36.9}
  - {pictures: classic/lena_grey.png, noise: "random:30%", reference: 31.4}
remarks:
  - >-
    The paper's figures are those of its validation set, as for CFAF.

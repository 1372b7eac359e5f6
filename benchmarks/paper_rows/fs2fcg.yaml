# The form of this file is described in inrc.yaml.
title: FS2FCG
source: "S. Schulte, doctoral thesis, Ghent University, chapter 7"
defaults: {method: fs2fcg}
rows:
  - {pictures: classic/baboon.png, noise: "gaussian:5", set: {sigma: 5}, reference: 34.85}
  - {pictures: classic/baboon.png, noise: "gaussian:20", set: {sigma: 20}, reference: 26.5}
  - {pictures: classic/lena.png, noise: "gaussian:5", set: {sigma: 5}, reference: 37.15}
  - {pictures: classic/lena.png, noise: "gaussian:20", set: {sigma: 20}, reference: 32.36}
  - {pictures: classic/plane.png, noise: "gaussian:5", set: {sigma: 5}, paper: 38.15, reference: 39.13}
  - {pictures: classic/plane.png, noise: "gaussian:20", set: {sigma: 20}, paper: 32.58, reference: 33.04}
  - {pictures: classic/house.png, noise: "gaussian:20", set: {sigma: 20}, paper: 31.85, reference: 32.41}
  - {pictures: kodak/kodim05.png, noise: "gaussian:20", set: {sigma: 20}, reference: 29.9}
  - {pictures: classic/lena_grey.png, noise: "gaussian:20", set: {sigma: 20}, reference: 32.5}
misprints:
  - >-
    The thesis gives no settings for the chain, and its two stages as printed score below
    FuzzyShrink alone. fuzzydn shrinks in the opponent colour basis, which brings most of the gain,
    and follows with FCG's first stage at a short reach.

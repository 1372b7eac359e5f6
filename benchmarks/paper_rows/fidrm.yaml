# The form of this file is described in inrc.yaml.
title: FIDRM
source: S. Schulte, doctoral thesis, Ghent University, section 2.2, tables 7.1 and 7.7
defaults: {method: fidrm, seeds: 5}
rows:
  - {pictures: classic/lena_grey.png, noise: "salt-pepper:5%", paper: 45.79, reference: 46.69}
  - {pictures: classic/lena_grey.png, noise: "salt-pepper:30%", paper: 36.60, reference: 37.70}
  - {pictures: classic/barbara_grey.png, noise: "salt-pepper:5%", paper: 37.07, reference: 37.97}
  - {pictures: classic/barbara_grey.png, noise: "salt-pepper:30%", paper: 29.10, reference: 29.75}
  - {pictures: classic/boat_grey.png, noise: "salt-pepper:30%", paper: 31.97, reference: 33.84}
  - {pictures: classic/peppers_grey.png, noise: "salt-pepper:5%", paper: 44.31, reference: 44.54}
  - {pictures: classic/cameraman_grey.png, noise: "salt-pepper:5%", paper: 37.98, reference: 38.94}
  - {pictures: classic/cameraman_grey.png, noise: "salt-pepper:50%", paper: 26.72, reference: 27.23}
  - {pictures: classic/lena_grey.png, noise: "salt-pepper:5%", set: {diag: 1}, paper: 45.79, reference: 45.74}
  - {pictures: classic/lena_grey.png, noise: "salt-pepper:30%", set: {diag: 1}, paper: 36.60, reference: 37.15}
  - {pictures: classic/barbara_grey.png, noise: "salt-pepper:5%", set: {diag: 1}, paper: 37.07, reference: 37.21}
  - {pictures: classic/barbara_grey.png, noise: "salt-pepper:30%", set: {diag: 1}, paper: 29.10, reference: 29.19}
  - {pictures: classic/boat_grey.png, noise: "salt-pepper:30%", set: {diag: 1}, paper: 31.97, reference: 33.15}
  - {pictures: classic/peppers_grey.png, noise: "salt-pepper:5%", set: {diag: 1}, paper: 44.31, reference: 43.65}
  - {pictures: classic/cameraman_grey.png, noise: "salt-pepper:5%", set: {diag: 1}, paper: 37.98, reference: 38.05}
  - {pictures: classic/cameraman_grey.png, noise: "salt-pepper:50%", set: {diag: 1}, paper: 26.72, reference: 26.86}
  - {pictures: classic/lena_grey.png, noise: "fixed:20%:25,75,200,225", reference: 39.71}
  - {pictures: kodak/kodim15.png, noise: "salt-pepper:5%", reference: 42.99}
  - {pictures: classic/lena_grey.png, noise: ["salt-pepper:10%", "gaussian:5"], set: {spread: 20}, reference: 33.97}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.2", set: {mode: both}, paper: 25.35, reference: 25.99}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.2", set: {mode: fixed}, reference: 20.07}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.5", set: {mode: both}, paper: 27.98, reference: 28.44}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.5", set: {mode: fixed}, reference: 22.19}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.9", set: {mode: both}, paper: 29.88, reference: 30.43}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.9", set: {mode: fixed}, reference: 27.58}
  - {pictures: classic/lena_grey.png, noise: [], seeds: 1, reference: 45.72}
  - {pictures: kodak/kodim15.png, noise: [], seeds: 1, reference: 41.11}
  - {pictures: kodak/kodim13.png, noise: [], seeds: 1, reference: 31.95}
  - {pictures: kodak/kodim13.png, noise: [], seeds: 1, set: {mode: fixed}, reference: 34.98}
departures:
  - >-
    Three things are ours. Diagonal neighbours weigh a quarter in a repair. An area that really is
    black or white is kept, where the thesis repairs all of it. A level counts as a noise value
    only if enough samples hold it, since the thesis's share alone finds peaks in clean pictures.
  - >-
    For random impulses fuzzydn runs FRINR, because the branch that the thesis describes does not
    reach the thesis's own table 7.4.
misprints:
  - >-
    Equation 2.4 divides by zero when the width of equation 2.6 is 0, and would then clear the
    noise value itself of suspicion. That width is the one that reproduces the tables, so it is
    the default (`spread`), and a sample is then noise exactly when it holds a noise value.
shortfalls:
  - >-
    Small saturated specks cannot be told from salt: clean kodim13 is found to have the noise
    value 255.

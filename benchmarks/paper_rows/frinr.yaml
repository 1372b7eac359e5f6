# The form of this file is described in inrc.yaml.
title: FRINR
source: S. Schulte, doctoral thesis, Ghent University, section 2.3, tables 7.4 and 7.7
defaults: {method: frinr, seeds: 5}
rows:
  - {pictures: classic/lena_grey.png, noise: "random:4.9%", paper: 40.53, reference: 40.83}
  - {pictures: classic/lena_grey.png, noise: "random:25.9%", paper: 33.54, reference: 33.77}
  - {pictures: classic/barbara_grey.png, noise: "random:4.9%", paper: 33.04, reference: 33.14}
  - {pictures: classic/barbara_grey.png, noise: "random:25.9%", paper: 25.32, reference: 25.51}
  - {pictures: classic/boat_grey.png, noise: "random:25.9%", paper: 29.63, reference: 29.81}
  - {pictures: classic/peppers_grey.png, noise: "random:25.9%", paper: 32.28, reference: 30.57}
  - {pictures: classic/cameraman_grey.png, noise: "random:5%", paper: 31.95, reference: 30.42}
  - {pictures: classic/cameraman_grey.png, noise: "random:50%", paper: 22.03, reference: 21.55}
  - {pictures: classic/lena_grey.png, noise: "random:4.9%", set: {passes: 1}, reference: 40.00}
  - {pictures: classic/lena_grey.png, noise: "random:25.9%", set: {passes: 1}, reference: 23.39}
  - {pictures: classic/barbara_grey.png, noise: "random:4.9%", set: {passes: 1}, reference: 32.93}
  - {pictures: classic/barbara_grey.png, noise: "random:25.9%", set: {passes: 1}, reference: 21.15}
  - {pictures: classic/boat_grey.png, noise: "random:25.9%", set: {passes: 1}, reference: 22.79}
  - {pictures: classic/peppers_grey.png, noise: "random:25.9%", set: {passes: 1}, reference: 22.82}
  - {pictures: classic/cameraman_grey.png, noise: "random:5%", set: {passes: 1}, reference: 32.24}
  - {pictures: classic/cameraman_grey.png, noise: "random:50%", set: {passes: 1}, reference: 13.81}
  - {pictures: classic/peppers_grey.png, noise: "random:25.9%", border: 2, paper: 32.28, reference: 33.33}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.2", paper: 23.40, reference: 23.07}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.5", paper: 28.03, reference: 27.45}
  - {pictures: classic/cameraman_grey.png, noise: "alpha-stable:0.9", paper: 31.70, reference: 30.40}
  - {pictures: classic/lena_grey.png, noise: [], seeds: 1, reference: 45.72}
  - {pictures: classic/barbara_grey.png, noise: [], seeds: 1, reference: 46.79}
  - {pictures: classic/cameraman_grey.png, noise: [], seeds: 1, reference: 34.36}
  - {pictures: kodak/kodim15.png, noise: [], seeds: 1, reference: 41.11}
  - {pictures: kodak/kodim13.png, noise: [], seeds: 1, reference: 30.46}
departures:
  - >-
    The thesis describes one pass, but its figures for dense noise take several. fuzzydn repeats
    the pass until it moves few samples by more than 20 levels: under 3% of them in the first
    pass, or under 0.5% in a later one.
misprints:
  - >-
    The densities in figures 2.21 to 2.24 are nominal. Their noisy pictures fit positions drawn
    with replacement, so 5% hits 4.9% of the pixels and 30% hits 25.9%. The rows give the true
    shares.
shortfalls:
  - >-
    On Cameraman the stop rule runs more passes than is best, which the thesis's figures seem to
    have been picked for. At 5%, one pass is above the thesis.
  - >-
    Our copy of Peppers has a dark first row and column, which the filter removes. Without the
    border it is above the thesis.

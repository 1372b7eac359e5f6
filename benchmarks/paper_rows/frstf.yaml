# The form of this file is described in inrc.yaml.
title: FRSTF
source: S. Schulte, doctoral thesis, Ghent University, sections 6.2 to 6.5
stand_ins: true
defaults: {method: frstf}
rows:
  - {clip: video/street.mkv, frames: 60, noise: "gaussian:10", set: {sigma: 10, spatial: 0}, paper: 32.4, reference: 36.44, note: temporal filter only}
  - {clip: video/street.mkv, frames: 60, noise: "gaussian:20", set: {sigma: 20, spatial: 0}, paper: 27.2, reference: 30.92, note: temporal filter only}
  - {clip: video/street.mkv, frames: 60, noise: "gaussian:10", set: {sigma: 10}, paper: 33.9, reference: 38.05}
  - {clip: video/street.mkv, frames: 60, noise: "gaussian:15", set: {sigma: 15}, paper: 31.9, reference: 35.51}
  - {clip: video/street.mkv, frames: 60, noise: "gaussian:20", set: {sigma: 20}, reference: 33.64}
  - {clip: video/carphone.mp4, frames: 120, noise: "gaussian:10", set: {sigma: 10}, paper: 33.9, reference: 34.22}
  - {clip: video/carphone.mp4, frames: 120, noise: "gaussian:15", set: {sigma: 15}, paper: 31.9, reference: 32.14}
  - {clip: video/carphone.mp4, frames: 120, noise: "gaussian:20", set: {sigma: 20}, reference: 30.78}
remarks:
  - >-
    The thesis measures on Salesman, which is not available, so its figures are only a guide. The
    defaults were chosen on the two clips here.
departures:
  - >-
    By default there is one sigma for each frame. The thesis's map of sigma rests on nine samples
    and reads low, which sets off false motion; `local` turns a corrected map on.
  - >-
    The thesis does not treat cuts. fuzzydn starts afresh when the mean degree of motion exceeds
    `cut`; above sigma 30 a cut can stay under that.
misprints:
  - >-
    Equation 6.2 has the new sigma on both sides. The one on the right must be the previous frame's.
  - >-
    "Three neighbours are large" is given no formula. fuzzydn multiplies the degrees of the three
    largest changes.
  - >-
    The weight of a new frame can fall to 0, and then a slow change never shows. `alpha_min` is its
    floor.
  - >-
    Figure 6.3, with the spatial filter's fuzzy sets, is missing. Fixed sets blur what the temporal
    filter has already cleaned, so fuzzydn scales them by the noise that is left.

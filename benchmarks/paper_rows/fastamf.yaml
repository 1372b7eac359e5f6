# The form of this file is described in inrc.yaml.
title: FASTAMF
source: "L. Malinski and B. Smolka, Self-tuning fast adaptive algorithm for impulsive noise suppression in color images, 2019"
stand_ins: true
defaults: {method: fastamf, seeds: 6}
rows:
  - {pictures: kodak/kodim03.png, noise: "cpri:10%", set: {threshold: 60}, paper: 40.09, reference: 39.81}
  - {pictures: kodak/kodim03.png, noise: "cpri:10%", paper: 40.31, reference: 40.15}
  - {pictures: kodak/kodim03.png, noise: "cpri:10%", set: {runs: 3}, paper: 40.55, reference: 40.23}
  - {pictures: kodak/kodim03.png, noise: "cpri:30%", set: {threshold: 60}, paper: 32.25, reference: 32.87}
  - {pictures: kodak/kodim03.png, noise: "cpri:30%", paper: 33.89, reference: 34.51}
  - {pictures: kodak/kodim03.png, noise: "cpri:30%", set: {runs: 3}, paper: 35.05, reference: 35.14}
  - {pictures: kodak/kodim03.png, noise: "cpri:50%", set: {threshold: 60}, paper: 26.84, reference: 27.89}
  - {pictures: kodak/kodim03.png, noise: "cpri:50%", paper: 29.42, reference: 30.12}
  - {pictures: kodak/kodim03.png, noise: "cpri:50%", set: {runs: 3}, paper: 30.84, reference: 30.96}
  - {pictures: kodak/kodim13.png, noise: "cpri:10%", set: {threshold: 60}, paper: 26.99, reference: 28.03}
  - {pictures: kodak/kodim13.png, noise: "cpri:10%", paper: 26.37, reference: 27.61}
  - {pictures: kodak/kodim13.png, noise: "cpri:10%", set: {runs: 3}, paper: 26.29, reference: 27.52}
  - {pictures: kodak/kodim13.png, noise: "cpri:30%", set: {threshold: 60}, paper: 24.05, reference: 24.79}
  - {pictures: kodak/kodim13.png, noise: "cpri:30%", paper: 23.32, reference: 24.2}
  - {pictures: kodak/kodim13.png, noise: "cpri:30%", set: {runs: 3}, paper: 23.33, reference: 24.2}
  - {pictures: kodak/kodim13.png, noise: "cpri:50%", set: {threshold: 60}, paper: 21.45, reference: 22.22}
  - {pictures: kodak/kodim13.png, noise: "cpri:50%", paper: 21.16, reference: 21.9}
  - {pictures: kodak/kodim13.png, noise: "cpri:50%", set: {runs: 3}, paper: 21.28, reference: 22.01}
  - {pictures: classic/parrots.png, noise: "ctri:30%", reference: 33.8}
  - {pictures: classic/parrots.png, noise: "ctri:30%", set: {window: 5}, reference: 31.8}
  - {pictures: classic/parrots.png, noise: "ctri:50%", reference: 26.4}
  - {pictures: classic/parrots.png, noise: "ctri:50%", set: {window: 5}, reference: 29.3}
  - {pictures: classic/parrots.png, noise: "ctri:70%", reference: 16.9}
  - {pictures: classic/parrots.png, noise: "ctri:70%", set: {window: 5}, reference: 26.3}
  - {pictures: classic/lena_grey.png, noise: "random:10%", reference: 36.1}
  - {pictures: classic/lena_grey.png, noise: "random:30%", reference: 27.4}
remarks:
  - >-
    The paper's own pictures were not available, so only the pattern can be compared. Its figures
    here are those of Table 8 for its smooth picture 8, set beside kodim03, and for its detailed
    picture 7, set beside kodim13. In both, tuning gains on the smooth picture and loses a little on
    the detailed one.
departures:
  - >-
    The paper has no rule for grey. One channel's difference runs smaller than the largest of three,
    so for a grey picture fuzzydn doubles the score before it meets the threshold, which halves the
    threshold in effect. The factor is ours. Without it the reference loses about 4 dB on the two
    grey rows.
misprints:
  - >-
    Table 4, which maps density to threshold, has lost its heading for 15%, so the later thresholds
    stand under the wrong densities. fuzzydn shifts them back; they then equal the means of Tables 1
    to 3.
  - >-
    The text offers both the Euclidean and the Chebyshev distance. The thresholds fit only
    Chebyshev's, summed over the two nearest neighbours.

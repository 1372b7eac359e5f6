# The form of this file is described in inrc.yaml.
title: Median
source: "The classic 3 x 3 median filter, for scale"
defaults: {method: median, seeds: 2}
rows:
  - {pictures: classic/lena_grey.png, noise: "random:10%", reference: 33.9}
  - {pictures: classic/lena_grey.png, noise: "random:30%", reference: 28.3}
  - {pictures: classic/lena_grey.png, noise: ["gaussian:10", "random:10%"], reference: 31.0}
  - {pictures: classic/lena_grey.png, noise: ["gaussian:20", "random:20%"], reference: 26.2}

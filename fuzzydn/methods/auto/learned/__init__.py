"""The networks that judge grain in each part of a picture, and their weights.

`ramps` places the ramps that `shrink` applies, and `refiner` corrects the result for `best`.
The `training` folder of the project makes the weights, and holds each network's twin in PyTorch.
"""

"""The kernels that remove grain: DCT blocks alone and in groups, the scales, and the mean's bias.

It decides nothing: the ramps come from `learned`, or straight from a `Grain` of `estimate`.
"""

"""Measures grain: `patches` samples a picture, and the `survey` network makes a `Grain` of them.

It changes no picture. Of the other rooms it calls only `learned`, for its weights.
"""

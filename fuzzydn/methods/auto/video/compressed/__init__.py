"""Noise that went through a codec: two small networks find it, and set the filter for it.

Prediction carries such noise from frame to frame, so differences between frames do not measure it.
"""

"""Noise that went through a codec: small networks find it, set its filter, and refine the result.

Prediction carries such noise from frame to frame, so differences between frames do not measure it.
"""

"""Removes grain by shrinking the DCT coefficients of overlapping blocks, at three scales.

It is told the noise by `estimate`.
"""

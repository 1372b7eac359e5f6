"""The papers' filter for video, FRSTF, whose motion detector also draws the motion mask.

`methods.video` drives it. It uses `kernels` and `noise`, and nothing of `auto`.
"""

"""Measures of quality: PSNR, SSIM and the rest, by name, on a clean and a test array.

`score` is the way in. It uses `kernels`, and knows no file, method or kind of noise.
"""

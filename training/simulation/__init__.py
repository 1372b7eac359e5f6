"""Clean scenes, and the noise that cameras, film, microscopes and codecs add. No PyTorch here.

Pictures are `(height, width, 1 or 3)` of float32, with white at 1.
"""

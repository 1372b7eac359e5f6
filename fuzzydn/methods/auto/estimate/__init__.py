"""Measures a picture's grain on a sample of patches. It changes no pixel."""

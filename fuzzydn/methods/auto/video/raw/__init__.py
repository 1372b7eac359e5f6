"""Noise that is new in every frame: differences between frames measure it, and means remove it."""

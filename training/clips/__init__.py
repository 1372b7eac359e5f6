"""Trains the two networks for compressed video, on photographs that are made to move."""

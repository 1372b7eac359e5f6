"""Trains the three networks for compressed video, on photographs that are made to move."""

"""Finds and repairs specks and hot pixels: `detection` decides whether there are any, then `repair`.

It runs before the grain stage and does not depend on it.
"""

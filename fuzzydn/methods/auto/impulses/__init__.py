"""Specks and hot pixels: `detection` decides whether there are any, and `repair` removes them.

It runs before the grain stage and does not depend on it.
"""

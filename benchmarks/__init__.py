"""Measures fuzzydn beside its peers, and writes the figures into the docs."""

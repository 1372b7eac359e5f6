"""Filters for impulses on top of Gaussian noise."""

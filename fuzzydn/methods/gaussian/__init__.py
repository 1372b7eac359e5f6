"""Filters for Gaussian noise."""

"""Filters that use neighbouring video frames."""

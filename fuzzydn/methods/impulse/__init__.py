"""Filters for impulse noise."""

"""Scores and previews for a record, from pictures and frames that a task already holds.

The arithmetic is in `metrics`.
"""

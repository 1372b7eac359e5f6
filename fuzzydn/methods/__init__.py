"""The filters, their registry and presets, and what runs them on a picture or a stream of frames.

Filters see planes and numbers, never files or options: nothing here imports `media`.
"""

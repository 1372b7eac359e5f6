"""Records as a table, CSV, JSON or one HTML page, and the previews on that page.

`batch` and `cli` call it. It may read pictures and the names of metrics and noises, but it runs no
filter and imports neither of its callers.
"""

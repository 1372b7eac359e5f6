"""A job's files, in and out. An output appears whole or not at all.

Every task writes through here; `media` supplies the bytes.
"""

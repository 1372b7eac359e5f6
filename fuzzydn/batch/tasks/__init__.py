"""What each command does to one file: read it, call `methods`, `noise` or `metrics`, write, record.

There is one task for each command, whether it takes pictures, clips or both. Tasks hold only
settings, so that they can be sent to a cluster.
"""

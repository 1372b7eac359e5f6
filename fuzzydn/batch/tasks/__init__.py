"""What each command does to one file: read it, call `methods`, `noise` or `metrics`, write, record.

Tasks hold only settings, so that they can be sent to a cluster.
"""

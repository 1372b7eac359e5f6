"""Runs a plan's jobs on threads or a Dask cluster, within the memory there is.

It knows a task only by the interface in `batch.job`.
"""

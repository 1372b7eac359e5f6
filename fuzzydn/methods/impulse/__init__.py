"""The papers' filters for impulses. A module with a `METHOD` is a filter; others are shared parts.

They use `kernels` and the estimators in `noise`, and no other family of filters.
"""

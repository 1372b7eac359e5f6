"""The papers' filters for Gaussian noise. A module with a `METHOD` is a filter; others are parts.

They use `kernels` and the estimators in `noise`, and no other family of filters.
"""

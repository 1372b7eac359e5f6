"""The papers' filters for impulses on top of Gaussian noise.

Each runs a filter of `methods.impulse` and then one of `methods.gaussian`; none has a kernel.
"""

"""Files to arrays and back, with all else that a file holds. A format loads when it is first met.

It may use `layout` and `kernels`, and never imports `methods`.
"""

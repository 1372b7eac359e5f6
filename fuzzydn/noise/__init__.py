"""Makes noise (`kinds`, `models`) and measures it for the papers' filters (`sigma`, `mixture`).

It works on arrays, with `kernels` and the scale of `metrics`. `auto` has its own estimators.
"""

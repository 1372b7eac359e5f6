"""The median and the vector median, to compare the other methods against.

They use `kernels` and the declarations in `methods.method` and `methods.parameters`.
"""

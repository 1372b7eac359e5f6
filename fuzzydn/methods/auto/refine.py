def refine(*a): pass

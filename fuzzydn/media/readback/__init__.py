"""The guard before an original is replaced: another library reads it, and then its replacement.

`pictures` and `clips` do the checks, and `readers` lists each picture format's second reader. A
second reader uses none of the format's own modules, or it would share their faults.
"""

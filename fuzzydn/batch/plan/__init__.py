"""Which files: SOURCE and DEST become jobs, and a plan that could lose something is refused.

It looks at names and directories, never at pixels.
"""

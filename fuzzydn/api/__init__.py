"""The functions that `import fuzzydn` offers, one module each.

Each checks its arguments and calls the code that the command of the same name uses. They work on
arrays, print nothing and never import `cli`.
"""

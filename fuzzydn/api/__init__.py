"""The functions that `import fuzzydn` offers, one module each, and the `arguments` they share.

Each checks its arguments and calls the code that the command of the same name uses. They work on
arrays, print nothing and never import `cli`.
"""

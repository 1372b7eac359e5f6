"""The functions that `import fuzzydn` offers, one module each."""

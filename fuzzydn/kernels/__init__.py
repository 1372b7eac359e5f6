"""What compiled code shares: the decorators, lanes, fuzzy sets, rasters, tiles and threads."""

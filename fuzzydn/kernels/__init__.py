"""What filters and metrics share: compilation, lanes, fuzzy sets, transforms, rasters and tiles.

It knows no method, file or option: of the package it may import only `layout` and `errors`. An edit
to a module here recompiles every kernel that imports it.
"""

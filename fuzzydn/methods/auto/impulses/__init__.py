"""Specks and hot pixels: `detection` decides whether there are any, and `repair` removes them.

    detection   spots             isolated outliers, counted by how much flat area surrounds them
                dense_noise       the density of impulses too many to be isolated
                model             the result: a density, and the levels that impulses favour
    repair      clusters          2 x 2 clumps, removed beforehand
                ink               on print, which samples of the ink's level may be impulses at all
                initial_estimate  a weighted median to start from; then in each round:
                prediction        every pixel from its neighbours
                posterior         its chance of being hit (`likelihood`), and its expected value
                schedule          the number of rounds, and the settings of each
                stars             what the repair took of them, given back
    drawn_dots  tells dithers and charts from impulses, between the two
    ripples     whether a codec has spread them further than the repair reaches

It takes a stretched `Raster`, so levels are 0-255 whatever the file. Of the other rooms it calls
only `estimate`, for the grain that an impulse must stand out of.

The figures in `schedule` were fitted on photographs, the benchmark's among them. Any other constant
whose reason is not given is empirical: no derivation or sweep is on record for it, and what holds
it in place is tests/methods/auto, whose harm tests pull against its quality tests.
"""

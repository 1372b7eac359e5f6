"""Blemishes of more than a pixel: each pixel gets a degree of being covered, and is filled so far.

    removal     the two ways in, for `diagnosis`
    detection   dust, hairs and scratches, on request
        network     the odds of each pixel
    smears      hot pixels and impulses that were spread afterwards, by default
        peaks       the spots that are worth a look
        verdicts    what each of them is, and what it covers
    repair      puts the fill in
        fill        from the pixels around, along edges
        regrain     with the grain of its surroundings

It takes a stretched `Raster`. Of the other rooms it calls only `learned`, for the weights, which
`training/dust.py` and `training/specks.py` make.
"""

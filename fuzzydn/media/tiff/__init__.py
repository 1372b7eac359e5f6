"""TIFF and its directories of tags, which EXIF shares. `codec` is what `media.files` calls."""

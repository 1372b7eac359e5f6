"""GIF, still or animated. `codec` is what `media.files` calls."""

"""PNG and animated PNG. `codec` is what `media.files` calls."""

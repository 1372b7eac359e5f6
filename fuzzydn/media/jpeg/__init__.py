"""JPEG, with its tables and application segments. `codec` is what `media.files` calls."""

"""The filters, their registry and their presets."""

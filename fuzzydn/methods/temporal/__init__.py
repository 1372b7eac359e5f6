"""The papers' filter for video, FRSTF. `methods.video` drives it."""

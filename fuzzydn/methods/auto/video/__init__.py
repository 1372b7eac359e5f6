"""`auto` for clips: follows motion, repairs impulses and dirt, and merges frames.

`methods.video` drives it, frame by frame, through `auto_video`. It shares its settings with `auto`
for pictures, and hands that a frame that has no neighbour; it uses none of its stages directly.
"""

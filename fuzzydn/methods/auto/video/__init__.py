"""`auto` for clips: follows motion, repairs impulses and dirt, and merges frames.

`methods.video` drives it, frame by frame, through `auto_video`.
"""

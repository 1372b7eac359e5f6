"""All that speaks to ffmpeg: its process, its log, and the streams to and from it.

`media.video.files` opens its decoder and encoder.
"""

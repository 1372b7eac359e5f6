"""Clips to frames and back: y4m, numbered pictures, and everything else through ffmpeg."""

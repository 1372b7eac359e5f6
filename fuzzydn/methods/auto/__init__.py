"""`auto`: measures the noise of a picture, then removes just that."""

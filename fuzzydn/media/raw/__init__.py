"""Camera RAW and DNG, which are only read: LibRaw develops them, through rawpy."""

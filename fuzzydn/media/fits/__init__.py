"""FITS (standard 4.0). Header cards and all units but the pictures are copied byte for byte.

astropy reads the values of cards, and does tile compression.
"""

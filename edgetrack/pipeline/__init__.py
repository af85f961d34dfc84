"""A run: assembled from settings, then driven by the loop in loop.py."""

"""Users' text files, however they were saved: decoding, and the one table reader."""

from edgetrack.text.decoding import decode, read_small_file

__all__ = ["decode", "read_small_file"]

"""Searching settings on labelled sequences: detect once, then track again for each trial."""

"""`edgetrack train`: learning networks from labelled recordings."""
